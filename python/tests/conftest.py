import signal

import pytest
from breakwhen.unicorn import attach
from guests import GUESTS, Board


@pytest.fixture(autouse=True, scope="session")
def ctrl_c():
    """A shell makes a job in the background ignore it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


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
