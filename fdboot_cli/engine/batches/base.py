"""What a statistic may ask of a batch of resamples, however they are stored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, Protocol, TypeVar

from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.exact import ceil_product
from fdboot_cli.engine.sample import Sample

Method = TypeVar("Method", bound=Callable[..., Any])


def shared(method: Method) -> Method:
    """Compute once for a batch, however many statistics ask."""

    @wraps(method)
    def remembered(self: "Resamples", *args: Any) -> Any:
        key = (method, *args)
        if key not in self.known:
            self.known[key] = method(self, *args)
        return self.known[key]

    return remembered  # type: ignore[return-value]


class Scoring(Protocol):
    """A depth, as a batch sees it."""

    def score_counted(self, batch: Any) -> Floats:
        """Of each curve in each resample of a `Counted`; a smaller score is deeper."""

    def score_written_out(self, one: Any) -> Floats:
        """Likewise, of a `WrittenOut`."""


class Resamples(ABC):
    """Resamples of `n` curves each. Every summary has a row for each, and may have spare rows."""

    def __init__(self, sample: Sample, n: int) -> None:
        self.sample, self.n = sample, n
        self.cut = ceil_product(sample.tuning.gamma, n)
        self.radius_rank = ceil_product(sample.tuning.alpha, n)
        self.known: dict[tuple[Any, ...], Any] = {}

    @abstractmethod
    def mean(self) -> Floats: ...

    @abstractmethod
    def second_moment(self) -> Floats:
        """About each resample's own mean, divided by n."""

    @abstractmethod
    def fourth_moment(self) -> Floats: ...

    @abstractmethod
    def order_statistic(self, rank: int) -> Floats:
        """The `rank`-th smallest value at each point, counting from 1."""

    @abstractmethod
    def deepest_curve(self, depth: Scoring) -> Floats: ...

    @abstractmethod
    def trimmed_mean(self, depth: Scoring) -> Floats: ...

    @abstractmethod
    def trimmed_median(self, depth: Scoring) -> Floats: ...

    @abstractmethod
    def arrays(self) -> Iterator[Floats]:
        """Each resample as a fresh `(n, T)` array."""


Summary = Callable[[Resamples], Floats]
