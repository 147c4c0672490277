"""What the benchmark runs."""

import csv
import shlex
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Job:
    """One question, put to bmc and perhaps to TLC."""

    name: str  # "group/..."; the group selects the report's table
    spec: str  # a built-in, or a path
    expected: str  # "pass", "proved" or "violated"; "formula" for `bmc smt`
    command: str = "check"
    depth: int | None = None
    constants: dict[str, str] = field(default_factory=dict)
    options: tuple[str, ...] = ()  # for bmc alone
    liveness: str | None = None  # a temporal property, in place of what the configuration asks for
    tlc: bool = False
    config: str | None = None  # of an outside model that TLC runs too
    patience: float = 1  # multiplies the time caps
    nodes: int | None = None  # its place in the plot of time against N
    harder_than: str | None = None  # TLC is not tried if it timed out on that job
    baseline: str | None = None  # the job whose size this one multiplies by ten
    published_seconds: float | None = None  # Apalache's time, on other hardware

    @property
    def group(self) -> str:
        return self.name.split("/")[0]

    def arguments(self) -> list[str]:
        words = [self.command, self.spec]
        if self.depth is not None:
            words += ["--depth", str(self.depth)]
        for name, value in self.constants.items():
            words += ["--const", f"{name}={value}"]
        if self.liveness is not None:
            words += ["--property", self.liveness]
        return words + list(self.options)

    def command_line(self) -> str:
        return shlex.join(["bmc", *self.arguments()])


def pactus_by_size() -> list[Job]:
    return [
        Job(f"pactus/depth-12-N{n}", "pactus", "pass", depth=12, constants={"N": str(n)}, tlc=n <= 10, patience=3 if n == 7 else 1, nodes=n,
            harder_than="pactus/depth-12-N7" if n > 7 else None)
        for n in (4, 5, 7, 10, 16, 22, 31)
    ]


def proofs() -> list[Job]:
    sizes = [
        Job(f"prove/pactus-N{n}", "pactus", "proved", "prove", constants={"N": str(n)}, patience=patience)
        for n, patience in ((4, 1), (7, 2), (10, 5))
    ]
    finite = ("casper-fixed", "consensus-update-fixed", "consensus-protocol-fixed")
    return [
        *sizes,
        Job("prove/pactus-no-faults", "pactus", "violated", "prove",
            constants={"FaultyNodes": "{}"}, options=("--inv", "TypeOK")),
        Job("prove/pactus-depth-100", "pactus", "pass", depth=100),
        Job("prove/genesis", "genesis", "proved", "prove", options=("--no-deadlock",)),
        *(Job(f"prove/{name}", name, "proved", "prove", tlc=True) for name in finite),
    ]


def liveness() -> list[Job]:
    claims = (
        ("casper", "Termination", "proved"),
        ("casper", "check_safety_with_oracle", "violated"),
        ("consensus-update", "Termination", "proved"),
        ("consensus-update", "ProtocolTerminates", "violated"),
        ("consensus-update-fixed", "ProtocolTerminates", "proved"),
    )
    return [
        Job("liveness/pactus-Success", "pactus", "proved", "prove", liveness="Success", tlc=True),
        *(Job(f"liveness/{spec}-{name}", spec, verdict, "prove", liveness=name, tlc=True)
          for spec, name, verdict in claims),
    ]


def all_sizes() -> list[Job]:
    claims = {
        "CommitHasQuorum": "F >= 0",
        "OneProposalPerRound": "F >= 0",
        "NoDoubleVote": "F >= 0",
        "QuorumsAgree": r"F >= 0 /\ N <= 4*F+1",
    }
    leave_open = ("--any", "N,F,FaultyNodes", "--assume")
    exactly_f = r"F >= 0 /\ N = 3 * F + 1 /\ Cardinality(FaultyNodes) = F"
    folder = Path(__file__).resolve().parent.parent / "encodings" / "pactus"
    return [
        *(Job(f"all-sizes/{name}", "pactus", "proved", "prove",
              options=("--inv", name, *leave_open, assumption))
          for name, assumption in claims.items()),
        Job("all-sizes/TypeOK-Agreement", str(folder / "PactusAllSizes.tla"), "proved", "prove",
            options=("--config", str(folder / "pactus.cfg"), "--inv", "TypeOK,Agreement",
                     "--lemma", "Lemmas", *leave_open, exactly_f)),
        Job("all-sizes/Agreement-unaided", "pactus", "proved", "prove", patience=3,
            options=("--inv", "Agreement", *leave_open, exactly_f)),
        Job("all-sizes/Synod", str(folder.parent.parent / "examples" / "all-sizes" / "Synod.tla"),
            "proved", "prove", options=("--any", "Acceptors,Values,Quorums")),
    ]


def other_built_ins() -> list[Job]:
    verdicts = {
        "casper": "violated",
        "casper-fixed": "pass",
        "genesis": "violated",
        "consensus-update": "violated",
        "consensus-update-fixed": "pass",
        "consensus-protocol": "violated",
        "consensus-protocol-fixed": "pass",
    }
    larger = (
        ("casper-fixed", 12, {"validators": "1..4", "message_ids": "8"}),
        ("genesis", 14, {"NumValidators": "3", "NumNewcomers": "2"}),
        ("consensus-update-fixed", 26, {"Participants": '<<"a", "b", "c", "d", "e">>'}),
    )
    return [
        *(Job(f"built-in/{name}", name, verdict, depth=12, tlc=True)
          for name, verdict in verdicts.items()),
        *(Job(f"built-in/{name}-larger", name, "pass", depth=depth, constants=constants,
              tlc=True)
          for name, depth, constants in larger),
    ]


def growth() -> list[Job]:
    base = "growth/depth-12-N4"
    return [
        Job(base, "pactus", "formula", "smt", depth=12),
        Job("growth/depth-120-N4", "pactus", "formula", "smt", depth=120, baseline=base),
        Job("growth/depth-12-N40", "pactus", "formula", "smt", depth=12,
            constants={"N": "40"}, baseline=base),
    ]


def built_in_jobs() -> list[Job]:
    return pactus_by_size() + proofs() + liveness() + all_sizes() + other_built_ins() + growth()


def corpus_jobs(folder: Path) -> list[Job]:
    """The outside models that the *.tsv files of `folder` list."""
    jobs = []
    for table in sorted(folder.glob("*.tsv")):
        with table.open() as rows:
            for row in csv.DictReader(rows, delimiter="\t", quoting=csv.QUOTE_NONE):
                if row["group"] in ("apalache", "examples", "probes"):
                    jobs.append(corpus_job(folder, row))
                elif row["group"] == "settled" and row["verdict"] == "proved":
                    jobs.append(production_job(folder, row))
    return jobs


def corpus_job(folder: Path, row: dict[str, str]) -> Job:
    def placed(word: str) -> str:
        return str(folder / word) if (folder / word).exists() else word

    spec, *options = map(placed, shlex.split(row["arguments"]))
    expected = "violated" if row["verdict"] == "violated" else "pass"
    name = f"{row['group']}/{row['name']}"
    if row["group"] != "apalache":
        return Job(name, spec, expected, options=tuple(options), patience=0.1)
    published = float(row["published_seconds"])
    return Job(name, spec, expected, options=tuple(options), published_seconds=published)


def production_job(folder: Path, row: dict[str, str]) -> Job:
    """The row's arguments are `prove SPEC --config FILE`, and flags that leave things out."""
    command, spec, _, config, *options = shlex.split(row["arguments"])
    return Job(f"production/{row['name']}", str(folder / spec), "proved", command, tlc=True,
               config=str(folder / config), options=("--config", str(folder / config), *options))
