"""Run the trials of a study, and keep track of those that fail."""

import math
import time
from collections.abc import Callable
from typing import Any

from optuna import Study
from optuna.trial import FrozenTrial, TrialState, create_trial
from sklearn.exceptions import FitFailedWarning
from tqdm.auto import tqdm

from skecg._validation import warn
from skecg.tuning._space import Space

_OWN = "own_setting"
_ERROR = "error"
_FINISHED = (TrialState.COMPLETE, TrialState.FAIL)


class Trials:
    """The trials of one study, to which other processes may be adding theirs."""

    def __init__(
        self, study: Study, space: Space, evaluate: Callable[[dict[str, Any]], float]
    ) -> None:
        self._study, self._space, self._evaluate = study, space, evaluate
        self._first_error: Exception | None = None

    def run(self, n_trials: float, timeout: float, progress: bool) -> None:
        """Add trials until the study has `n_trials` finished ones, or time is up."""
        deadline = time.monotonic() + timeout
        total = n_trials if math.isfinite(n_trials) else None
        done = len(self._finished())
        with tqdm(
            desc="Tuning", total=total, initial=done, unit="trial", disable=not progress
        ) as bar:
            if not any(_OWN in trial.user_attrs for trial in self._finished()):
                self._try_own_setting()
            while True:
                finished = self._finished()
                if scores := [t.value for t in finished if t.value is not None]:
                    bar.set_postfix_str(f"best {max(scores):.4g}", refresh=False)
                bar.update(min(len(finished), n_trials) - bar.n)
                if len(finished) >= n_trials or time.monotonic() >= deadline:
                    break
                self._try_another(finished)

    def best(self) -> tuple[dict[str, Any], float]:
        """Return the best setting and its score, or raise why there is none."""
        finished = self._finished()
        scored = [trial for trial in finished if trial.value is not None]
        errors = [t.user_attrs[_ERROR] for t in finished if t.value is None]
        if not scored:
            error = self._first_error or ValueError(errors[0])
            error.add_note(f"All {len(errors)} trials failed; this is the first cause.")
            raise error
        if errors:
            warn(
                f"{len(errors)} of {len(finished)} trials failed. First: {errors[0]}",
                FitFailedWarning,
            )
        best = max(scored, key=lambda trial: trial.values[0])  # the earliest of equals
        if _OWN in best.user_attrs:
            return self._space.own_setting, best.values[0]
        return self._space.setting(best.params), best.values[0]

    def own_score(self) -> float:
        """Return the score of the estimator's own setting, NaN if it failed."""
        own = next(trial for trial in self._finished() if _OWN in trial.user_attrs)
        return math.nan if own.value is None else own.value

    def _finished(self) -> list[FrozenTrial]:
        # A trial that was cut short stays behind as running, and is not counted.
        return self._study.get_trials(deepcopy=False, states=_FINISHED)

    def _try_own_setting(self) -> None:
        # Added whole, not queued: a kill cannot lose it, and it may lie outside the
        # space.
        score, notes = self._score({})
        params = self._space.own_params
        trial = create_trial(
            state=TrialState.FAIL if score is None else TrialState.COMPLETE,
            value=score,
            params=params,
            distributions={name: self._space.distributions[name] for name in params},
            user_attrs={_OWN: True, **notes},
        )
        self._study.add_trial(trial)

    def _try_another(self, finished: list[FrozenTrial]) -> None:
        trial = self._study.ask(self._space.distributions)
        params = trial.params
        known = [
            t.value for t in finished if t.params == params and t.value is not None
        ]
        score, notes = (
            (known[0], {}) if known else self._score(self._space.setting(params))
        )
        for key, note in notes.items():
            trial.set_user_attr(key, note)
        self._study.tell(trial, score, TrialState.FAIL if score is None else None)

    def _score(self, setting: dict[str, Any]) -> tuple[float | None, dict[str, str]]:
        try:
            score = self._evaluate(setting)
            if not math.isfinite(score):
                raise ValueError(
                    f"The score is {score}, not a finite number. Does the estimator "
                    "or the scorer return NaN, or is y the same as X?"
                )
        except Exception as error:
            self._first_error = self._first_error or error
            return None, {_ERROR: f"{type(error).__name__}: {error}"}
        return score, {}
