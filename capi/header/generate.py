#!/usr/bin/env python3
"""Writes the two headers from the crate's sources and this folder. It needs cbindgen.

Usage: generate.py [FOLDER]
"""

import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
CRATE = HERE.parent


@dataclass(frozen=True)
class Family:
    """The constants of one C typedef, and the names that families.h has for them."""

    typedef: str
    constant: str
    check: str
    namespace: str


TYPES = Family("bw_type", "BW_GATE_TYPE", "BW_NEEDS_A_BW_TYPE", "bw_type_is_not_bw_data_type")
DATA = Family(
    "bw_data_type", "BW_GATE_DATA", "BW_NEEDS_A_BW_DATA_TYPE", "bw_data_type_is_not_bw_type"
)


@dataclass(frozen=True)
class Function:
    """A C prototype. Each parameter has its type and its name."""

    result: str
    name: str
    parameters: list[str]

    @property
    def names(self) -> list[str]:
        return [re.split(r"\W", one)[-1] for one in self.parameters if one != "void"]

    def positions_of(self, family: Family) -> list[int]:
        return [at for at, one in enumerate(self.parameters) if one.split()[0] == family.typedef]


def functions(header: str, prefix: str) -> list[Function]:
    pattern = rf"^{prefix}\s+([\w\s*]+?)\s*\b(bw_\w+)\(([^)]*)\)"
    return [
        Function(result, name, [one.strip() for one in parameters.split(",")])
        for result, name, parameters in re.findall(pattern, header, re.MULTILINE)
    ]


def fill(template: str, **parts: str) -> str:
    return re.sub(r"@([A-Z]+)@", lambda found: parts[found[1]], (HERE / template).read_text())


def checking_macro(function: Function, family: Family) -> str:
    positions, names = function.positions_of(family), function.names
    if "state" in names:
        parameters, arguments = ["..."], ["BW_GATE_ACCESS(__VA_ARGS__)"]
    else:
        parameters = names[: positions[-1] + 1]
        arguments = [
            f"{family.check}({name})" if at in positions else name
            for at, name in enumerate(parameters)
        ]
        if len(parameters) < len(names):
            parameters, arguments = [*parameters, "..."], [*arguments, "__VA_ARGS__"]
    name = function.name
    return f"#define {name}({', '.join(parameters)}) \\\n  {name}({', '.join(arguments)})"


def families(public: list[Function]) -> str:
    refusals, checks, constants = [], [], []
    values = (CRATE / "src/values.rs").read_text()
    for family, other in [(TYPES, DATA), (DATA, TYPES)]:
        for function in public:
            if function.positions_of(family):
                refusals.append(f"BW_GATE_REFUSE({other.namespace}, {function.name})")
                checks.append(checking_macro(function, family))
        for name, number in re.findall(rf"pub const (\w+): {family.typedef} = (\d+);", values):
            constants += [f"#undef {name}", f"#define {name} {family.constant}({number})"]
    return fill(
        "families.h",
        REFUSALS="\n".join(refusals),
        CHECKS="\n".join(checks),
        CONSTANTS="\n".join(constants),
    )


def wrapper(function: Function) -> str:
    """Calls the library if it is loaded, and otherwise fails as the function does."""
    member = f"bw_loader.{function.name}"
    call = f"({member})({', '.join(function.names)})"
    by_name = {"bw_last_error": "&bw_loader_error", "bw_version": '""'}
    by_result = {
        "bw_status": "BW_ERROR_NO_LIBRARY",
        "bool": "true",
        "bw_term": "UINT32_MAX",
        "size_t": "BW_ABSENT",
    }
    if function.result == "void":
        body = f"if ({member}) {call};"
    else:
        failure = "NULL" if function.result.endswith("*") else by_result[function.result]
        body = f"return {member} ? {call} : {by_name.get(function.name, failure)};"
    parameters = ", ".join(function.parameters)
    return f"BW_API {function.result} ({function.name})({parameters}) {{\n  {body}\n}}"


def loader(exported: list[Function]) -> str:
    members = (f"  {f.result} (*{f.name})({', '.join(f.parameters)});" for f in exported)
    return fill(
        "loader.h",
        MEMBERS="\n".join(members),
        WRAPPERS="\n".join(map(wrapper, exported)),
        LOOKUPS="\n".join(f'      {{"{f.name}", &table->{f.name}}},' for f in exported),
    )


def output_of(*command: str) -> str:
    return subprocess.run(command, cwd=CRATE, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else CRATE / "include"
    version = re.split("[@#]", output_of("cargo", "pkgid").strip())[-1]
    major, minor, patch = version.split(".")
    declarations = output_of("cbindgen", "--quiet", "--config", "cbindgen.toml", "src/lib.rs")
    inline = (HERE / "inline.h").read_text()
    exported = functions(declarations, "BW_API")
    everything = exported + functions(inline, "BW_INLINE")
    parts = [
        fill("first.h", VERSION=version, MAJOR=major, MINOR=minor, PATCH=patch),
        declarations,
        inline,
        families([one for one in everything if not one.name.startswith("bw_gate_")]),
        "#endif /* BREAKWHEN_H */",
    ]
    (folder / "breakwhen.h").write_text("\n\n".join(part.strip() for part in parts) + "\n")
    (folder / "breakwhen_loader.h").write_text(loader(exported))


if __name__ == "__main__":
    main()
