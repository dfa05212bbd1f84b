#!/usr/bin/env python3
"""Fails if a Rust program written against a release would not compile today.

The releases are the commits that name the folders of `cli/tests/released`. Each is checked in two ways:

1. All that its API docs show is still at the same path with the same signature. It may be hidden or deprecated, or
   be re-exported from another crate.
2. Its crates, tests, examples and benchmarks compile against today's crates. This finds what signatures do not show,
   such as a future that is not `Send`, a lost feature, or a new name that makes an old use ambiguous.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from signatures import Api, breaks

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / ".ci/cache/api"


def metadata(workspace: Path) -> Any:
    return json.loads(subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=workspace))


def packages(workspace: Path) -> dict[str, Path]:
    """The folder of each package, by its name."""
    return {package["name"]: Path(package["manifest_path"]).parent for package in metadata(workspace)["packages"]}


TARGET = Path(metadata(ROOT)["target_directory"])


def cargo(workspace: Path, arguments: str, **variables: str) -> bool:
    """Runs cargo with today's target folder, so that dependencies are built once."""
    environment = {**os.environ, "CARGO_TARGET_DIR": str(TARGET), **variables}
    return subprocess.run(["cargo", *arguments.split()], cwd=workspace, env=environment, check=False).returncode == 0


def edit(file: Path, pattern: str, replacement: str) -> None:
    text, count = re.subn(pattern, replacement, file.read_text(), count=1, flags=re.MULTILINE)
    if not count:
        sys.exit(f"error: {file} has no line like {pattern}")
    file.write_text(text)


def unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(
            f"error: cannot read the released commit {commit}: {archive.stderr.decode().strip()}\n"
            "The API check needs the repository's history. In a shallow clone, run `git fetch --unshallow`."
        )
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    shutil.copy(ROOT / "Cargo.lock", folder)
    # Cargo would take a package of the same name, version and relative path for today's, and not build it.
    edit(folder / "Cargo.toml", r'^(version = "[^"]*)"', rf'\1+{commit}"')
    edit(folder / "Cargo.toml", r"^\[workspace.lints.rust\]", r'\g<0>\nwarnings = "allow"')
    return folder


def document(workspace: Path, flags: str = "") -> Api:
    # JSON output is unstable. Allowing that for all of cargo would rebuild the dependencies that look for it.
    rustdoc = CACHE / "rustdoc"
    rustdoc.write_text('#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc "$@"\n')
    rustdoc.chmod(0o755)
    for stale in TARGET.glob("doc/*.json"):
        stale.unlink()
    flags += " -Z unstable-options --output-format json --cap-lints allow"
    if not cargo(workspace, "doc --quiet --workspace --lib --no-deps", RUSTDOC=str(rustdoc), RUSTDOCFLAGS=flags):
        sys.exit(f"error: cannot document {workspace}")
    crates = {file.stem: json.loads(file.read_bytes()) for file in TARGET.glob("doc/*.json")}
    if len(crates) < len(packages(workspace)):
        sys.exit(f"error: rustdoc wrote JSON only for {sorted(crates)} in {workspace}")
    return Api(crates)


def keeps_signatures(commit: str, today: Api) -> bool:
    released = document(unpack(commit, CACHE / commit / "alone"))
    found = breaks(released, today)
    for text in found:
        print(f"error: {text}", file=sys.stderr)
    print(f"{commit}: {len(released.facts(released))} facts of its API compared, {len(found)} broken", flush=True)
    return not found


def still_compiles(commit: str) -> bool:
    """Renames each released package, so that wherever its code names a crate of Latchwork it gets today's."""
    folder, today = unpack(commit, CACHE / commit / "against-today"), packages(ROOT)
    for name, package in packages(folder).items():
        if name not in today:
            sys.exit(f"error: the package {name} of {commit} is gone")
        path, manifest = json.dumps(str(today[name])), package / "Cargo.toml"
        edit(manifest, f'^name = "{name}"', f'name = "released-{name}"')
        edit(manifest, r"^\[dependencies\]", rf"\g<0>\n{name} = {{ path = {path} }}")
        if f"\n{name} = " in (folder / "Cargo.toml").read_text():
            edit(folder / "Cargo.toml", f'^{name} = {{ path = "[^"]*", version = "[^"]*"', f"{name} = {{ path = {path}")
    # The entry points for fuzzers are hidden, and no part of the promise.
    for test in folder.glob("rti/tests/**/*.rs"):
        stand_in = r"\1};\nfn fuzz_fedpro(_: &[u8]) -> usize { 0 }"
        test.write_text(re.sub(r"(use latchwork_rti::\{.*), fuzz_fedpro\};", stand_in, test.read_text()))
    targets = "--lib --bins --examples --test * --bench *"
    compiles = cargo(folder, f"check --quiet --workspace --keep-going {targets}", CARGO_BIN_EXE_latchwork="latchwork")
    print(f"{commit}: its code {'compiles' if compiles else 'does not compile'} against today's crates", flush=True)
    return compiles


def main() -> None:
    commits = sorted(folder.name for folder in (ROOT / "cli/tests/released").iterdir() if folder.is_dir())
    if not commits:
        sys.exit("error: cli/tests/released names no release")
    passed = [still_compiles(commit) for commit in commits]
    today = document(ROOT, "--document-hidden-items")
    passed += [keeps_signatures(commit, today) for commit in commits]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
