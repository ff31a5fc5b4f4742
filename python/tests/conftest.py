import pytest
from breakwhen.unicorn import attach
from guests import GUESTS, Board


@pytest.fixture(params=GUESTS)
def name(request):
    return request.param


@pytest.fixture
def board():
    return Board("arm")


@pytest.fixture
def breakpoints(board):
    with attach(board.uc) as attached:
        attached.load_labels(board.elf)
        yield attached
