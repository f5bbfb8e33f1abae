"""Finds the mutants of a Rust file.

cargo-mutants changes nothing inside `require!`, where most of a contract's checks are, and deletes
no statement, such as a check, a write or an event.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

OPERATORS = (
    {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "=="}
    | {"+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "+=": "-=", "-=": "+="}
    | {"<<": ">>", ">>": "<<", "&": "|", "|": "&", "^": "|"}
    | {"<<=": ">>=", ">>=": "<<=", "&=": "|=", "|=": "&=", "^=": "|="}
)
METHODS = {"min": "max", "max": "min", "all": "any", "any": "all", "is_some": "is_none", "is_none": "is_some"}

# Not expressions, or not ones that the parser can see into.
OPAQUE = {"attribute_item", "macro_invocation", "match_pattern", "type_arguments", "array_type"}


@dataclass(frozen=True)
class Mutant:
    path: str
    # The byte range of the expression or statement that changes, and what takes its place.
    start: int
    end: int
    replacement: bytes
    is_statement: bool
    # The item, and its line with the change as [old => new]. It outlives edits elsewhere.
    name: str

    def applied_to(self, source: bytes) -> bytes:
        text = b"();" if self.is_statement else b"(" + self.replacement + b")"
        return source[: self.start] + text + source[self.end :]


def mutants_of(path: str, source: bytes) -> Iterator[Mutant]:
    # Spelt as a call of the same length, `require!` is parsed like any other expression.
    tree = Parser(Language(tree_sitter_rust.language())).parse(source.replace(b"require!(", b"require_("))
    if tree.root_node.has_error:
        raise SyntaxError(f"can't parse {path}")
    seen: Counter[str] = Counter()
    for node in _descendants(tree.root_node):
        for part, new in _changes(node, source):
            replacement = (
                source[node.start_byte : part.start_byte] + new + source[part.end_byte : node.end_byte]
            )
            name = f"{path} {_item(node)}: {_marked_line(source, part, new)}"
            seen[name] += 1
            name += f" #{seen[name]}" if seen[name] > 1 else ""
            is_statement = node.type == "expression_statement"
            yield Mutant(path, node.start_byte, node.end_byte, replacement, is_statement, name)


def _descendants(node: Node) -> Iterator[Node]:
    yield node
    if node.type not in OPAQUE:
        for child in node.named_children:
            yield from _descendants(child)


def _changes(node: Node, source: bytes) -> Iterator[tuple[Node, bytes]]:
    """Each is a part of the node, and that part's new text."""

    def text(part: Node) -> bytes:
        return source[part.start_byte : part.end_byte]

    parent = node.parent
    if parent is None:
        return
    is_condition = parent.type == "let_chain" or (
        parent.type == "if_expression" and node == parent.child_by_field_name("condition")
    )
    if is_condition and node.type not in ("let_condition", "let_chain"):
        yield from ((node, b"true"), (node, b"false"))

    match node.type:
        case "binary_expression" | "compound_assignment_expr":
            left, operator, right = (child for child in node.children if not child.is_extra)
            if operator.type in ("&&", "||"):
                yield from ((node, text(left)), (node, text(right)))
            elif operator.type in OPERATORS:
                yield operator, OPERATORS[operator.type].encode()
        case "unary_expression" if node.children[0].type == "!":
            yield node.children[0], b""
        case "boolean_literal":
            yield node, b"false" if text(node) == b"true" else b"true"
        case "integer_literal" if parent.type != "field_expression":
            digits, *suffix = re.split(rb"(?=[ui])", text(node), maxsplit=1)
            yield node, b"".join([b"%d" % (int(digits.rstrip(b"_"), 0) + 1), *suffix])
        case "expression_statement" if text(node).endswith(b";") and not _must_diverge(node):
            yield node, b""
        case "call_expression":
            method = node.children[0].child_by_field_name("field")
            if method and text(method).decode() in METHODS:
                yield method, METHODS[text(method).decode()].encode()
            if parent.type != "expression_statement" and _is_unused(node):
                yield node, b"()"


def _must_diverge(statement: Node) -> bool:
    """Whether it ends the `else` of a `let`."""
    owner = statement.parent and statement.parent.parent
    return bool(owner and owner.type == "let_declaration" and not statement.next_named_sibling)


def _is_unused(node: Node) -> bool:
    """Whether an expression is only there for its effect."""
    parent = node.parent
    if parent is None:
        return False
    match parent.type:
        case "function_item":
            return parent.child_by_field_name("return_type") is None
        case "expression_statement":
            return parent.children[-1].type == ";" or bool(parent.next_named_sibling) or _is_unused(parent)
        case "block" | "match_arm" | "match_block" | "else_clause":
            return _is_unused(parent)
        case "if_expression" | "match_expression":
            return node != parent.named_children[0] and _is_unused(parent)
    return False


def _item(node: Node | None) -> str:
    while node and node.type not in ("function_item", "const_item"):
        node = node.parent
    name = node and node.child_by_field_name("name")
    return name.text.decode() if name and name.text else ""


def _marked_line(source: bytes, part: Node, new: bytes) -> str:
    before = source[source.rfind(b"\n", 0, part.start_byte) + 1 : part.start_byte]
    after = source[part.end_byte : source.find(b"\n", part.end_byte)]
    marked = b"%b[%b => %b]%b" % (before, source[part.start_byte : part.end_byte], new, after)
    return " ".join(marked.decode().split())
