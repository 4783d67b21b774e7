"""Keys that are valid, and would change nothing. A key is used or refused, never ignored."""

from collections.abc import Iterator

from fdboot_cli.engine.schemes.smooth import Smooth
from fdboot_cli.errors import KeyProblem, in_words
from fdboot_cli.reading.options import READING, ReadOptions
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.populations import Process


def unused_keys(config: Config) -> Iterator[KeyProblem]:
    """A key that has its default value is let pass, so that a stored config reads back."""
    yield from _of_statistics(config)
    yield from _of_resampling(config)
    yield from _of_scales(config)
    yield from _of_shifts(config)
    yield from _of_bundled_data(config)


def cautions(config: Config) -> Iterator[str]:
    """What the config does, where its author may well expect something else."""
    idle = [key for key in _idle_sizes(config) if not _is_default(config, key)]
    if idle and not config.resamples:
        verb = "labels" if len(idle) == 1 else "label"
        yield f"No method here uses {in_words(idle)}, which only {verb} the rows of the tables."
    replaced = _replaced_shift(config)
    if replaced and any(process.shift is None for process in config.process):
        yield (
            f"Where a population has a `shift`, it replaces all of `{replaced}.shift`, with any "
            "`from` and `to`."
        )


def notes(config: Config) -> Iterator[str]:
    """Many configs give B2 to the single bootstrap, and are none the worse for it."""
    if config.resamples and "B2" in _idle_sizes(config) and not _is_default(config, "B2"):
        yield "No method here uses B2, which only labels the rows of the tables."


def _is_default(config: Config, key: str) -> bool:
    return bool(getattr(config, key) == Config.model_fields[key].default)


def _of_statistics(config: Config) -> Iterator[KeyProblem]:
    tuned = {key for statistic in config.statistic for key in config.tuning_of(statistic)}
    if "gamma" not in tuned and not _is_default(config, "gamma"):
        yield KeyProblem(
            "gamma",
            "is the share that a trimmed statistic leaves out, and no statistic here is trimmed. "
            "Remove it, or ask for one such as trimmed_mean_fm.",
        )
    if "alpha" not in tuned and not _is_default(config, "alpha"):
        yield KeyProblem(
            "alpha",
            "sets the radius depth, which no statistic here uses. Remove it. The confidence level "
            "is set by `levels`.",
        )


def _idle_sizes(config: Config) -> tuple[str, ...]:
    """Keys that most configs have to give, so that one value is let pass even where it is idle."""
    if not config.resamples:
        return ("B1", "B2", "metric", "resampling")
    if all(config.fitted_as(method) == "single" for method in config.our_methods):
        return ("B2",)
    return ()


def _of_resampling(config: Config) -> Iterator[KeyProblem]:
    for key in _idle_sizes(config):
        if len(getattr(config, key)) > 1:
            yield KeyProblem(
                key, "no method here uses it, so its values would give equal rows. Remove it."
            )
    if not config.resamples:
        unused = [
            key for key in ("smooth", "beta", "block", "ties") if not _is_default(config, key)
        ]
        if config.resampling not in (("iid",), ("auto",)):
            unused.append("resampling")
        for key in unused:
            yield KeyProblem(
                key, "is for fdboot's bootstrap, which no method here uses. Remove it."
            )
    if Smooth not in config.schemes and not _is_default(config, "beta"):
        yield KeyProblem("beta", "has no effect without `smooth: true`. Set both or none.")
    if config.regress and {"iid", "auto"} <= set(config.resampling):
        yield KeyProblem("resampling", "for a regression, auto and iid are the same. Remove one.")
    if config.nested and config.nested > max(config.B1):
        yield KeyProblem("nested", "is more than B1, and so saves nothing. Lower it, or remove it.")


def _of_scales(config: Config) -> Iterator[KeyProblem]:
    """With `covariance: [exponential, brownian]`, one scale is for the one that has it."""
    scaled = [process for process in config.process if "scale" in process.keys_in_use]
    brownian = [process for process in scaled if process.covariance == "brownian"]
    used = {Process().scale} | {process.scale for process in scaled if process not in brownian}
    apart_from_scale = {repr(process.resolved() | {"name": "", "scale": 0}) for process in brownian}
    scales = {process.scale for process in brownian}
    if scales - used or (len(scales) > 1 and len(apart_from_scale) < len(brownian)):
        yield KeyProblem(
            ("process", "scale"),
            "has no effect on the brownian covariance. Remove it, or list that population as an "
            "entry of its own.",
        )


def _of_bundled_data(config: Config) -> Iterator[KeyProblem]:
    for process in config.process:
        if (process.data or "").lower() != "weather":
            continue
        for key in READING:
            if getattr(process.read_options, key) != getattr(ReadOptions(), key):
                yield KeyProblem(
                    ("process", key),
                    "is for reading a file, and `weather` is taken as it is. Remove it, or name a "
                    "file of your own.",
                )


def _replaced_shift(config: Config) -> str | None:
    """The section whose shift gives way to that of a population."""
    if all(process.shift is None for process in config.process):
        return None
    if config.against and config.against[-1].shift:
        return "against"
    if config.predict and config.predict.shift:
        return "predict"
    return None


def _of_shifts(config: Config) -> Iterator[KeyProblem]:
    shifted = [process.shift is not None for process in config.process]
    replaced = _replaced_shift(config)
    if replaced and all(shifted):
        yield KeyProblem(
            ("process", "shift"),
            f"would replace all of `{replaced}.shift`, with any `from` and `to`. Remove it, and "
            f"list the sizes under `{replaced}`, as in `shift: {{size: [0.5, 1], from: 0.4}}`.",
        )
    if config.regress and any(shifted) and not any((config.regress.effects or {}).values()):
        yield KeyProblem(
            ("process", "shift"),
            "multiplies the effects under `regress`, and there are none. Add `effects`, or remove "
            "it.",
        )
