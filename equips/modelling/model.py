"""A QIP under construction."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack, overload

from equips.files import AnyPath
from equips.modelling import calls
from equips.modelling.auxiliary import Owner
from equips.modelling.draft import UNSTATED, Constraints, Draft
from equips.modelling.expression import Expression, Var
from equips.qip import QIP
from equips.result import Result

if TYPE_CHECKING:
    from checker import Verdict
    from equips.modelling.array import Array
    from equips.modelling.keyed import Keyed


class _Planner:
    """What a model and its follower share: variables, rows and an objective of their own."""

    _owner: ClassVar[Owner]
    _draft: Draft

    @overload
    def exists(self, name: str, *, lb: Any = 0, ub: Any = None, integer: bool = True) -> Var: ...
    @overload
    def exists(
        self, name: str, *, keys: Iterable[Any], lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Keyed": ...
    @overload
    def exists(
        self, name: str, shape: int | tuple[int, ...], *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Array": ...
    @overload
    def exists(
        self, name: str, shape: Iterable[Any], *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> Any: ...
    def exists(
        self,
        name: str,
        shape: Any = None,
        *,
        keys: Iterable[Any] | None = None,
        lb: Any = 0,
        ub: Any = None,
        integer: bool = UNSTATED,
    ) -> Any:
        """A variable of this player, or an array or a dictionary of them. Without bounds it is binary."""
        return self._draft.declare(self._owner, name, shape, keys, lb, ub, integer)

    def add(self, *constraints: Constraints, name: str | None = None) -> None:
        """Rows that this player must satisfy: constraints, or any nesting of them."""
        self._draft.add(self._owner, constraints, name)

    def __iadd__(self, constraints: Constraints) -> Self:
        self.add(constraints)
        return self

    def minimize(self, objective: Expression | float) -> None:
        """This player minimises it. In a game, the universal player maximises it."""
        self._draft.optimise(self._owner, objective, maximize=False)

    def maximize(self, objective: Expression | float) -> None:
        """This player maximises it. In a game, the universal player minimises it."""
        self._draft.optimise(self._owner, objective, maximize=True)


class Follower(_Planner):
    """The lower level of a bilevel program, as `Model.follower` returns it. It moves after the leader."""

    _owner = "follower"

    def __init__(self, draft: Draft) -> None:
        self._draft = draft


class Model(_Planner):
    """Variables are played in the order in which they are declared."""

    _owner = "exists"

    def __init__(self) -> None:
        self._draft = Draft()

    @overload
    def forall(self, name: str, *, lb: Any = 0, ub: Any = None, integer: bool = True) -> Var: ...
    @overload
    def forall(
        self, name: str, *, keys: Iterable[Any], lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Keyed": ...
    @overload
    def forall(
        self, name: str, shape: int | tuple[int, ...], *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Array": ...
    @overload
    def forall(
        self, name: str, shape: Iterable[Any], *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> Any: ...
    def forall(
        self,
        name: str,
        shape: Any = None,
        *,
        keys: Iterable[Any] | None = None,
        lb: Any = 0,
        ub: Any = None,
        integer: bool = UNSTATED,
    ) -> Any:
        """A universal variable, or an array or a dictionary of them. Without bounds it is binary."""
        return self._draft.declare("forall", name, shape, keys, lb, ub, integer)

    def box(self, name: str, lower: Any, upper: Any, *, shape: Any = None) -> Any:
        """Continuous universal variables between these bounds."""
        from equips.modelling import sets

        return sets.box(self._draft, name, lower, upper, shape)

    def budget(
        self,
        name: str,
        nominal: Any,
        deviation: Any,
        gamma: Any,
        *,
        shape: Any = None,
        symmetric: bool = True,
        integer: bool = False,
    ) -> Any:
        """Uncertain values `nominal + deviation * z`, where the |z| are at most 1, and in sum `gamma`.

        Unless `symmetric`, z is at least 0. With `integer`, each value deviates in full or not at all.
        """
        from equips.modelling import sets

        return sets.budget(self._draft, name, nominal, deviation, gamma, shape, symmetric, integer)

    def scenarios(self, name: str, table: Any, *, convex: bool = False) -> Any:
        """Uncertain values that are one of the rows of `table`, or if `convex` any mixture of them."""
        from equips.modelling import sets

        return sets.scenarios(self._draft, name, table, convex)

    def add_uncertainty(self, *constraints: Constraints, name: str | None = None) -> None:
        """Rows that the universal player must satisfy. They may mention existential variables."""
        self._draft.add("forall", constraints, name)

    def follower(self) -> Follower:
        """Makes this an optimistic bilevel program, whose leader is the model. There is one follower."""
        self._draft.followers = self._draft.followers or []
        return Follower(self._draft)

    def to_qip(self) -> QIP:
        """The instance as it stands; later changes to the model do not reach it."""
        return self._draft.qip()

    def solve(self, **options: Unpack[calls.Options]) -> Result:
        """`equips.solve` on this model."""
        return calls.solve(self, **options)

    def check(self, proof: AnyPath | bytes, **options: Unpack[calls.CheckOptions]) -> "Verdict":
        """`equips.check` on this model."""
        return calls.check(self, proof, **options)

    def write(self, path: AnyPath, format: str | None = None) -> None:
        """`equips.write` on this model."""
        calls.write(self, path, format)

    def __repr__(self) -> str:
        universal = sum(statement.owner == "forall" for statement in self._draft.statements)
        rows = f"{len(self._draft.statements) - universal} rows, {universal} universal rows"
        return f"<Model: {len(self._draft.variables)} variables, {rows}>"
