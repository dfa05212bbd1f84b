"""Reads a workspace's public API from rustdoc's JSON, as facts that users may rely on, and compares two such APIs.

Both come from one rustdoc, so types are compared as trees, and little here depends on the version of the format.
"""

from collections.abc import Iterator
from typing import Any

Json = Any
# The path at which an item is defined, which may lead through private modules, and then its kind.
Definition = tuple[str, ...]
# What it is about, and what holds for that.
Fact = tuple[str, str]

# Of the traits that the compiler implements, those that programs depend on.
AUTO_TRAITS = {"Send", "Sync", "Unpin"}
REQUIRED = "must be implemented"


class Api:
    def __init__(self, crates: dict[str, Json]) -> None:
        self.crates = crates
        self.definitions: dict[Definition, tuple[Json, Json]] = {
            (*entry["path"], entry["kind"]): (crate, crate["index"][id])
            for crate in crates.values()
            for id, entry in crate["paths"].items()
            if entry["crate_id"] == 0 and id in crate["index"]
        }
        # Each public path, with what it leads to. A path may name a type, a function and a macro at once.
        self.exports: list[tuple[str, Definition]] = []
        for name, crate in crates.items():
            self.export_all(name, crate, crate["index"][str(crate["root"])])

    def export_all(self, path: str, crate: Json, parent: Json) -> None:
        kind, inner = parts(parent)
        for item in children(crate, inner["items" if kind == "module" else "variants"]):
            use = item["inner"].get("use", {"id": item["id"], "name": item["name"], "is_glob": False})
            target = definition(crate, use["id"])
            if use["is_glob"] and str(use["id"]) in crate["index"]:
                # A private module has no definition to go by.
                self.export_all(path, crate, crate["index"][str(use["id"])])
            elif target is None or (use["is_glob"] and target not in self.definitions):
                raise LookupError(f"cannot follow {path}::{use['name']}, which would go unchecked")
            elif use["is_glob"]:
                self.export_all(path, *self.definitions[target])
            else:
                self.exports.append((f"{path}::{use['name']}", target))
                # A whole crate is gone through under its own name.
                if target[-1] == "module" and len(target) > 2 and target in self.definitions:
                    self.export_all(f"{path}::{use['name']}", *self.definitions[target])

    def facts(self, released: "Api") -> set[Fact]:
        """What holds for this API. Items go by their names in `released`, so that moving one changes nothing."""
        # Of several paths, one in the defining crate says most.
        ranked = sorted(released.exports, key=lambda export: (export[0].startswith(f"{export[1][0]}::"), export))
        best = {target: path for path, target in ranked}
        by_path = {(path, target[-1]): best[target] for path, target in released.exports}
        names = {target: by_path[path, target[-1]] for path, target in self.exports if (path, target[-1]) in by_path}

        facts: set[Fact] = set()
        for path, target in self.exports:
            if target not in self.definitions:
                facts.add((path, f"is {'::'.join(target[:-1])}"))
            elif names.get(target, path) != path:
                facts.add((path, f"is {names[target]}"))
            if target in self.definitions and target in names:
                crate, item = self.definitions[target]
                facts.update(Reader(crate, names, set(self.crates)).item(names[target], item))
        for crate in self.crates.values():
            facts.update(Reader(crate, names, set(self.crates)).trait_impls())
        return facts


class Reader:
    """Puts the items of one crate into words."""

    def __init__(self, crate: Json, names: dict[Definition, str], workspace: set[str]) -> None:
        self.crate, self.names, self.workspace = crate, names, workspace

    def item(self, path: str, item: Json) -> Iterator[Fact]:
        kind, inner = parts(item)
        if kind == "function":
            yield from self.function(path, inner)
        elif kind in ("struct", "enum", "variant"):
            yield path, f"is {kind} {self.show(inner.get('generics'))}".strip()
            yield from self.members(path, item)
            blocks = [parts(block)[1] for block in children(self.crate, inner.get("impls", []))]
            if kind != "variant":
                # By those that it lacks, since rustdoc works out none for a hidden type.
                lacking = {self.show(block["trait"]).split("::")[-1] for block in blocks if block["is_negative"]}
                yield from ((path, f"is {trait}") for trait in AUTO_TRAITS - lacking)
            for block in blocks:
                for member in children(self.crate, [] if block["trait"] else block["items"]):
                    yield f"{path}::{member['name']}", f"is in impl {self.show([block['generics'], block['for']])}"
                    yield from self.item(f"{path}::{member['name']}", member)
        elif kind == "trait":
            yield path, f"is trait {self.show({key: inner[key] for key in ('generics', 'bounds', 'is_unsafe')})}"
            if inner["is_dyn_compatible"]:
                yield path, "can be dyn"
            for member in children(self.crate, inner["items"]):
                yield from self.item(f"{path}::{member['name']}", member)
                member_kind, details = parts(member)
                default = {"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[member_kind]
                yield f"{path}::{member['name']}", "has a default" if details[default] else REQUIRED
        elif kind in ("constant", "assoc_const", "static"):
            yield path, f"is {kind} {self.show(inner['type'])}"
        elif kind in ("module", "macro"):
            yield path, f"is {kind}"
        else:
            yield path, f"is {kind} {self.show(inner)}"

    def function(self, path: str, function: Json) -> Iterator[Fact]:
        header, signature = function["header"], function["sig"]
        inputs = ", ".join(("self: " if name == "self" else "") + self.show(type) for name, type in signature["inputs"])
        words = "".join(f"{word} " for word in ("async", "unsafe") if header[f"is_{word}"])
        output = self.show(signature["output"]) or "()"
        yield path, f"is {words}fn({inputs}) -> {output} {self.show(function['generics'])}".strip()
        if header["is_const"]:
            yield path, "is const"

    def members(self, path: str, item: Json) -> Iterator[Fact]:
        """The variants or fields, and whether a program may rely on knowing them all."""
        kind, inner = parts(item)
        if kind == "enum":
            form, ids, is_partial = "variants", inner["variants"], inner["has_stripped_variants"]
        elif isinstance(inner["kind"], str):
            form, ids, is_partial = "unit", [], False
        elif "tuple" in inner["kind"]:
            form, ids, is_partial = "tuple", inner["kind"]["tuple"], None in inner["kind"]["tuple"]
        else:
            (fields,) = inner["kind"].values()
            form, ids, is_partial = "fields", fields["fields"], fields["has_stripped_fields"]
        members = children(self.crate, ids)
        for member in members:
            yield from self.item(f"{path}::{member['name']}", member)
        if not is_partial and "non_exhaustive" not in item["attrs"]:
            yield path, f"has exactly: {form} {', '.join(sorted(member['name'] for member in members))}".strip()

    def trait_impls(self) -> Iterator[Fact]:
        for item in self.crate["index"].values():
            block = item["inner"].get("impl")
            if not block or not block["trait"] or block["blanket_impl"] or block["is_synthetic"]:
                continue
            type, trait = self.show(block["for"]), self.show(block["trait"])
            if item["crate_id"] == 0 and not trait.endswith(("StructuralPartialEq", "TrivialClone")):
                members = [it for it in children(self.crate, block["items"]) if "assoc_type" in it["inner"]]
                types = sorted(f"{it['name']} = {self.show(it['inner']['assoc_type']['type'])}" for it in members)
                yield type, " ".join(["implements", trait, self.show(block["generics"]), *types]).strip()

    def show(self, node: Json) -> str:
        """A type, a bound or generics: common forms as in Rust, and the rest as their tree."""
        match node:
            case None | False | "none":
                return ""
            case list():
                return ", ".join(filter(None, map(self.show, node)))
            case {"id": id, "path": written}:
                target = definition(self.crate, id) or (written, "unknown")
                # One of ours without a public path is known only by its last name.
                plain = target[-2] if target[0] in self.workspace else "::".join(target[:-1])
                arguments = self.show(node["args"])
                return self.names.get(target, plain) + (f"<{arguments}>" if arguments else "")
            case {"borrowed_ref": {"lifetime": lifetime, "is_mutable": is_mutable, "type": type}}:
                return f"&{f'{lifetime} ' if lifetime else ''}{'mut ' if is_mutable else ''}{self.show(type)}"
            case {"tuple": types}:
                return f"({self.show(types)})"
            case {"kind": {"type": {"is_synthetic": True}}}:
                return ""  # An `impl Trait` argument, which stands in the inputs too.
            case dict():
                shown = {key: self.show(value) for key, value in node.items()}
                bare = ("resolved_path", "primitive", "generic", "angle_bracketed", "args", "type", "trait_bound")
                return " ".join(text if key in bare else f"{key}({text})" for key, text in shown.items() if text)
            case _:
                return str(node)


def parts(item: Json) -> tuple[str, Json]:
    ((kind, inner),) = item["inner"].items()
    return kind, inner


def children(crate: Json, ids: list[Json]) -> list[Json]:
    return [crate["index"][str(id)] for id in ids if str(id) in crate["index"]]


def definition(crate: Json, id: Json) -> Definition | None:
    entry = crate["paths"].get(str(id))
    return (*entry["path"], entry["kind"]) if entry else None


def breaks(released: Api, today: Api) -> list[str]:
    """Says each way in which `today` breaks a program written against `released`."""
    old, new = released.facts(released), today.facts(released)
    found = []
    # A method may gain a default, but a released trait may not ask for more.
    for subject, fact in sorted(old - new):
        if fact != REQUIRED:
            instead = sorted(text for about, text in new - old if about == subject)
            found.append(f"{subject}\n  released: {fact}\n  today:    {'; '.join(instead) or 'not so'}")
    subjects = {subject for subject, _ in old}
    for subject, fact in sorted(new - old):
        if fact == REQUIRED and subject not in subjects:
            found.append(f"{subject}\n  is new in a released trait, and has no default")
    return found
