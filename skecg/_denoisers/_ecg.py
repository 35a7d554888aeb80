"""The combination of denoisers that suits most recordings."""

from skecg._denoisers._base import SampledDenoiser
from skecg._denoisers._baseline import BaselineRemover
from skecg._denoisers._nonlocal import NonLocalDenoiser
from skecg._denoisers._powerline import PowerlineRemover, mains_candidates
from skecg._denoisers._wiener import WaveletWienerDenoiser
from skecg._typing import FloatArray, RowFilter
from skecg._validation import check_flag


class ECGDenoiser(SampledDenoiser):
    """Clean an ECG of mains, wander, muscle and motion noise, given only `fs`.

    Parameters
    ----------
    fs : float
        Sampling rate in Hz, from 100 to 2000.
    mains : "auto", float or None, default="auto"
        The mains frequency in Hz, as for :class:`PowerlineRemover`. None skips it.
    baseline : bool, default=True
        Remove wander, and with it the signal's offset.
    broadband : bool, default=True
        Remove hiss, muscle and motion noise.
    learned : bool, default=True
        Use the network of :class:`LearnedDenoiser`. False uses nothing trained.
    similar_beats : bool, default=True
        Filter similar beats together, as :class:`NonLocalDenoiser` does.
    n_jobs : int or None, default=None
        Threads; -1 is all cores. The result does not depend on it.

    Examples
    --------
    >>> from skecg import ECGDenoiser
    >>> from skecg.datasets import make_ecg
    >>> from skecg.metrics import snr
    >>> from skecg.noise import add_noise
    >>> clean = make_ecg(20, 360, random_state=0)
    >>> kinds = ["powerline", "baseline", "muscle"]
    >>> noisy = add_noise(clean, kinds, 0, fs=360, random_state=0)
    >>> cleaned = ECGDenoiser(fs=360).denoise(noisy)
    >>> bool(snr(clean, cleaned, center=True) > 12)
    True
    """

    def __init__(
        self,
        fs: float,
        *,
        mains: str | float | None = "auto",
        baseline: bool = True,
        broadband: bool = True,
        learned: bool = True,
        similar_beats: bool = True,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.mains = mains
        self.baseline = baseline
        self.broadband = broadband
        self.learned = learned
        self.similar_beats = similar_beats
        self.n_jobs = n_jobs

    @property
    def _keeps_offset(self) -> bool:
        return not self.baseline

    def _make_filter(self, n_times: int) -> RowFilter:
        fs = self._checked_fs()
        for name in ("baseline", "broadband", "learned", "similar_beats"):
            check_flag(name, getattr(self, name))
        stages: list[SampledDenoiser] = []
        if self.mains is not None:
            mains_candidates(self.mains, also=", None")
            stages.append(PowerlineRemover(fs, self.mains))
        if self.baseline:
            stages.append(BaselineRemover(fs))
        if self.broadband:
            shrinker = NonLocalDenoiser if self.similar_beats else WaveletWienerDenoiser
            stages.append(shrinker(fs))
        filters = [stage._make_filter(n_times) for stage in stages]

        def clean(X: FloatArray, n_threads: int) -> FloatArray:
            for stage in filters:
                X = stage(X, n_threads)
            return X

        return clean
