"""Small edits of a file's expressions, and swapping them into the functions that are loaded."""

import ast
import copy
import itertools
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

PAIRS = "Lt GtE, LtE Gt, Eq NotEq, Is IsNot, In NotIn, And Or, Add Sub, Mult Div"
SWAPS = {
    getattr(ast, first): getattr(ast, second)
    for pair in PAIRS.split(",")
    for first, second in itertools.permutations(pair.split())
}
BOUNDARIES = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
OPPOSITES = {"max": "min", "min": "max", "any": "all", "all": "any"}


class Mutant(NamedTuple):
    """The node at `place`, in the order of `ast.walk`, becomes `new`."""

    file: str
    line: int
    place: int
    old: ast.expr
    new: ast.expr

    @property
    def is_held_out(self) -> bool:
        """A fifth are kept for the published figure, so that no test is written to kill them."""
        edit = f"{Path(self.file).name} {ast.unparse(self.old)} {ast.unparse(self.new)}"
        return zlib.crc32(edit.encode()) % 5 == 0

    def __str__(self) -> str:
        old, new = ast.unparse(self.old), ast.unparse(self.new)
        return f"{self.file}:{self.line}: {old:.90}  ->  {new:.90}"


def edited(node: ast.expr, **fields: Any) -> ast.expr:
    node = copy.copy(node)
    vars(node).update(fields)
    return node


def variants(node: ast.AST, parent: ast.AST) -> Iterator[ast.expr]:
    """The expressions that a slip could have put in the place of this one."""
    match node:
        case ast.Compare(ops=[first, *rest]):
            yield edited(node, ops=[SWAPS[type(first)](), *rest])
        case ast.BinOp(op=op) if type(op) in SWAPS:
            yield edited(node, op=SWAPS[type(op)]())
        case ast.BoolOp(op=op, values=values):
            yield edited(node, op=SWAPS[type(op)]())
            for index in range(len(values)):
                rest = values[:index] + values[index + 1 :]
                yield edited(node, values=rest) if len(rest) > 1 else rest[0]
        case ast.UnaryOp(op=ast.Not() | ast.USub()):
            yield node.operand
        case ast.Call(func=ast.Name(id=name)) if name in OPPOSITES:
            yield edited(node, func=ast.Name(OPPOSITES[name], ast.Load()))
        case ast.Call() if isinstance(parent, ast.Expr):
            yield ast.Constant(None)
    if isinstance(parent, ast.If) and node is parent.test:
        yield ast.Constant(False)


def finer_variants(node: ast.AST, parent: ast.AST) -> Iterator[ast.expr]:
    """Slips of another family, of which more change nothing that matters."""
    match node:
        case ast.Compare(ops=[first, *rest]) if type(first) in BOUNDARIES:
            yield edited(node, ops=[BOUNDARIES[type(first)](), *rest])
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value) | float(value)):
            yield ast.Constant(value + 1)
        case ast.Call(func=ast.Name(id="abs"), args=[inner]):
            yield inner
    if isinstance(parent, ast.IfExp | ast.If) and node is parent.test:
        yield ast.Constant(True)
    if isinstance(parent, ast.IfExp) and node is parent.test:
        yield ast.Constant(False)


def mutants_of(file: str, finer: bool) -> Iterator[Mutant]:
    tree = ast.parse(Path(file).read_text())
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    inside = {node for item in functions for line in item.body for node in ast.walk(line)}
    for place, node in enumerate(ast.walk(tree)):
        if node in inside:
            for new in (finer_variants if finer else variants)(node, parents[node]):
                yield Mutant(file, node.lineno, place, node, new)


def codes(code: CodeType) -> Iterator[tuple[tuple[str, int], CodeType]]:
    yield (code.co_name, code.co_firstlineno), code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def install(
    file: str, edits: dict[int, Callable[[Any], ast.expr]], functions: Iterable[FunctionType]
) -> None:
    """Give the file's loaded functions its code, with the node at each place edited."""
    path = Path(file).resolve()
    tree = ast.parse(path.read_text())
    places = {node: place for place, node in enumerate(ast.walk(tree))}

    class Swap(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            if isinstance(node, ast.pattern):
                return node
            edit = edits.get(places[node])
            node = self.generic_visit(node)
            return ast.copy_location(edit(node), node) if edit else node

    after = dict(codes(compile(ast.fix_missing_locations(Swap().visit(tree)), path, "exec")))
    for function in functions:
        code = function.__code__
        if code.co_filename == str(path) and (
            new := after.get((code.co_name, code.co_firstlineno))
        ):
            # An edit may leave a closure variable unused, and their number cannot change.
            unused = [name for name in code.co_freevars if name not in new.co_freevars]
            function.__code__ = new.replace(co_freevars=(*new.co_freevars, *unused))
