"""The estimators. A new one is a file in this package that defines `METHOD`, and a line here."""

from importlib import import_module

from coprime_cli.estimators.method import Method

NAMES = (
    "am",
    "ss",
    "psr",
    "h-psd-t",
    "structured",
    "spa",
    "ml",
    "ml-cal",
    "bayes",
    "music",
    "capon",
    "beamformer",
    "sbl",
    "lasso",
    "nuclear",
    "wasserstein",
    "struct-cov-mle",
    "count",
)
# What the literature's other names are here.
OTHER_NAMES = {
    name: ours
    for names, ours in {
        "ss-music ssmusic coarray-music co-music": "`ss`, whose angles are also those of `am`",
        "da da-music direct-augmentation": "am(order=value)",
        "mvdr": "`capon`",
        "cbf bartlett das delay-and-sum": "`beamformer`",
        "coherent fbss fbss-music smoothing": "music(subarrays=2, forward_backward=true), on a uniform array",
        "l1 omp cs": "`lasso`, the nearest that there is",
        "mle sml": "`ml`",
        "structcovmle": "`struct-cov-mle`",
        "mdl aic sorte": "`count`, with that `rule`",
    }.items()
    for name in names.split()
}
METHODS: dict[str, Method] = {
    name: import_module(f"{__package__}.{name.replace('-', '_')}").METHOD for name in NAMES
}
