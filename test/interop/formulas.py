"""Evaluates the formulas on standard input with Python's own parser and exact fractions, and prints the results."""
import ast
import json
import math
import operator
import re
import sys
from fractions import Fraction


class TooLong(Exception):
    """A step has more digits than a formula promises to keep."""


def bits(number):
    if number.denominator != 1:
        raise ArithmeticError
    return int(number)


def on_bits(function):
    def run(left, right):
        if function in (operator.lshift, operator.rshift) and not 0 <= right <= 64:
            raise ArithmeticError
        return function(bits(left), bits(right))

    return run


OPERATORS = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Mod: operator.mod, ast.Pow: operator.pow, ast.BitAnd: on_bits(operator.and_), ast.BitOr: on_bits(operator.or_),
    ast.BitXor: on_bits(operator.xor), ast.LShift: on_bits(operator.lshift), ast.RShift: on_bits(operator.rshift),
    ast.USub: operator.neg, ast.Invert: lambda number: ~bits(number), ast.Not: operator.not_,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge, ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
FUNCTIONS = {"abs": abs, "floor": math.floor, "min": min, "max": max}


def step(node, values):
    def of(child):
        return evaluate(child, values)

    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.Name):
        return values[node.id]
    if isinstance(node, ast.UnaryOp):
        return OPERATORS[type(node.op)](of(node.operand))
    if isinstance(node, ast.BinOp):
        return OPERATORS[type(node.op)](of(node.left), of(node.right))
    if isinstance(node, ast.Compare):
        return OPERATORS[type(node.ops[0])](of(node.left), of(node.comparators[0]))
    if isinstance(node, ast.BoolOp):
        return (all if isinstance(node.op, ast.And) else any)(of(each) for each in node.values)
    if isinstance(node, ast.Tuple):
        return of(node.elts[1] if of(node.elts[0]) else node.elts[2])
    return FUNCTIONS[node.func.id](*map(of, node.args))


def evaluate(node, values):
    result = step(node, values)
    if isinstance(result, bool):
        return result
    result = Fraction(result)
    if result.denominator > 64 or abs(result) >= 10**9:
        raise TooLong
    return result


def result_of(source, values):
    # Python has no "? :". Each one here stands in brackets, so it can be read as a tuple of three.
    tree = ast.parse(re.sub("[?:]", ",", source), mode="eval")
    try:
        result = evaluate(tree.body, values)
    except TooLong:
        return "too long"
    except ArithmeticError:
        return None
    return result if isinstance(result, bool) else float(result)


print(json.dumps([result_of(**case) for case in json.load(sys.stdin)]))
