"""Prints one `name value` line for each figure, and fails if one is past its budget in budgets.txt.

usage: bench.py BUILD_DIRECTORY [GROUP...]
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = Path(sys.argv[1]).resolve()
WORK = BUILD / "bench"
CORE = sorted([*ROOT.glob("src/modbus/*.c"), *ROOT.glob("src/iqrf/*.c")])
HOST = sorted([*ROOT.glob("ports/posix/*.c"), *ROOT.glob("ports/sim/*.c")])
M0 = ["arm-none-eabi-gcc", "-std=c99", "-Os", "-mcpu=cortex-m0", "-mthumb", "-ffunction-sections", "-fdata-sections",
      "-Wl,--gc-sections", "--specs=nano.specs", "--specs=nosys.specs", f"-I{ROOT}/include"]

# Headers that promise long frames, as densely as they can be packed; and noise that promises nothing.
HOSTILE_NOISE = ["55", "01", "03", "01 03", "01 03 FA", "01 03 FB", "01 FA", "01 F0", "02 FB", "01 83", "2B 00",
                 "01 2B 00 00 00 00 00 FF", "01 03 00 00 00 7D", "04 18 FA", "[02 03 00]", "[01 03 02 0000]"]

Figures = Iterator[tuple[str, float]]


def run(*command: object, cwd: Path = WORK) -> str:
    return subprocess.run([str(word) for word in command], cwd=cwd, check=True, stdout=subprocess.PIPE,
                          text=True).stdout


def flash_and_ram(elf: str) -> tuple[int, int]:
    text, data, bss = map(int, run("arm-none-eabi-size", elf).splitlines()[1].split()[:3])
    return text + data, data + bss


def deepest_stack() -> int:
    """From the compiler's call graph, with the library's own indirect calls filled in. The port's are the user's."""
    frames: dict[str, int] = {}
    calls: dict[str, set[str]] = {
        "mbrtu_run": {f"{ROOT}/src/modbus/master.c:{name}" for name in ("start", "poll", "wait")},
        "mbrtu_check_reply": {"mbrtu_check_items", "mbrtu_check_copy"},
    }
    for graph in WORK.glob("m0_master*.ci"):
        text = graph.read_text()
        frames.update((name, int(size)) for name, size in re.findall(r'title: "([^"]+)" label: "[^"]*?(\d+) bytes', text))
        for caller, callee in re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', text):
            calls.setdefault(caller, set()).add(callee)
    missing = (calls["mbrtu_run"] | calls["mbrtu_check_reply"]) - frames.keys() - {"__indirect_call"}
    if missing:
        sys.exit(f"the call graph has no {missing}")

    def depth(name: str) -> int:
        return frames.get(name, 0) + max(map(depth, calls.get(name, ())), default=0)

    return max(map(depth, calls["main"]))


def m0() -> Figures:
    for graph in WORK.glob("*.ci"):
        graph.unlink()
    run(*M0, "-DEMPTY", HERE / "m0_master.c", "-o", "m0_empty.elf")
    run(*M0, "-fcallgraph-info=su", HERE / "m0_master.c", *CORE, "-o", "m0_master.elf")
    empty, master = flash_and_ram("m0_empty.elf"), flash_and_ram("m0_master.elf")
    yield "m0_flash", master[0] - empty[0]
    yield "m0_ram", master[1] - empty[1]
    yield "m0_stack", deepest_stack()


def firmware() -> Figures:
    for line in (BUILD / "firmware" / "sizes.txt").read_text().splitlines():
        name, value = line.split()
        yield name, int(value)


def build_for_host(name: str) -> None:
    run("gcc", "-std=c99", "-O2", "-g", "-D_GNU_SOURCE", f"-I{ROOT}/include", f"-I{ROOT}/tests/support",
        HERE / f"{name}.c", ROOT / "tests/support/hex.c", *CORE, *HOST, "-lmodbus", "-Wl,-z,now", "-o", name)


def count_instructions(*arguments: object) -> int:
    divisor = int(run("env", "LD_BIND_NOW=1", "valgrind", "-q", "--tool=callgrind", "--toggle-collect=measured",
                      "--callgrind-out-file=callgrind.out", "./in_memory", *arguments))
    return round(int(re.findall(r"^summary: (\d+)", (WORK / "callgrind.out").read_text(), re.M)[0]) / divisor)


def instructions() -> Figures:
    build_for_host("in_memory")
    yield "instr_noise_byte", max(count_instructions("noise", pattern) for pattern in HOSTILE_NOISE)
    for registers in (125, 10):
        yield f"libmodbus_instr_{registers}", count_instructions("libmodbus", registers)
        yield f"instr_{registers}", count_instructions("read", registers)


def pty() -> Figures:
    reads = 5
    build_for_host("on_pty")
    with tempfile.TemporaryDirectory() as folder:
        device = f"{folder}/tty"
        with subprocess.Popen([BUILD / "mbrtu", "sim", device, "--format", "8N2"], stderr=subprocess.PIPE) as slave:
            try:
                assert slave.stderr is not None and b"serving" in slave.stderr.readline()
                for library, prefix in (("mbrtu", ""), ("libmodbus", "libmodbus_")):
                    run("strace", "-o", "strace.out", "./on_pty", library, device, reads)
                    between_marks = (WORK / "strace.out").read_text().split("getppid")[1]
                    yield f"{prefix}syscalls_125", round((between_marks.count("\n") - 1) / reads)
                    yield f"{prefix}cpu_us_125", int(run("./on_pty", library, device, reads).split()[0])
                yield "exception_ms", float(run("./on_pty", "mbrtu", device, 20, "refused").split()[1])
            finally:
                slave.terminate()


def virtual_time() -> Figures:
    build_for_host("virtual_time")
    for line in run("./virtual_time").splitlines():
        name, value = line.split()
        yield name, float(value)


def main() -> int:
    groups: list[Callable[[], Figures]] = [m0, firmware, instructions, pty, virtual_time]
    budgets = {words[0]: (words[1], float(words[2]))
               for words in map(str.split, (HERE / "budgets.txt").read_text().splitlines()) if words and words[0] != "#"}
    WORK.mkdir(exist_ok=True)
    breaches = []
    for group in groups:
        if sys.argv[2:] and group.__name__ not in sys.argv[2:]:
            continue
        for name, value in group():
            print(f"{name} {value:g}", flush=True)
            relation, limit = budgets.pop(name, ("<=", value))
            if value > limit if relation == "<=" else value < limit:
                breaches.append(f"{name} is {value:g}, and must be {relation} {limit:g}")
    if not sys.argv[2:]:
        breaches += [f"{name} has a budget, but was not measured" for name in budgets]
    for breach in breaches:
        print(f"error: {breach}", file=sys.stderr)
    return 1 if breaches else 0


if __name__ == "__main__":
    sys.exit(main())
