"""Words for the choices that a study file spells as keys."""

from apportion_desktop.translation import tr


def choice_titles() -> dict[str, str]:
    return {
        "auto": tr("Automatic"),
        "adaptive": tr("Adaptive: chosen from the runs so far"),
        "lhs": tr("Latin hypercube"),
        "sobol": tr("Sobol' sequence"),
        "halton": tr("Halton sequence"),
        "random": tr("Random"),
        "quadrature": tr("Gauss quadrature"),
        "sparse_grid": tr("Sparse grid"),
        "pce": tr("Polynomial chaos"),
        "low_rank": tr("Low-rank approximation"),
        "kriging": tr("Kriging"),
        "svr": tr("Support vector regression"),
        "lar": tr("Least-angle regression"),
        "ols": tr("Least squares"),
        "omp": tr("Orthogonal matching pursuit"),
        "lasso": tr("Lasso"),
        "bcs": tr("Bayesian compressive sensing"),
        "bayes": tr("Bayesian chaos"),
        "projection": tr("Projection on a grid"),
        "simple": tr("Known mean (simple)"),
        "ordinary": tr("Constant (ordinary)"),
        "linear": tr("Linear"),
        "quadratic": tr("Quadratic"),
        "gaussian": tr("Gaussian (very smooth)"),
        "exponential": tr("Exponential (rough)"),
        "matern32": tr("Matérn 3/2"),
        "matern52": tr("Matérn 5/2"),
        "likelihood": tr("Maximum likelihood"),
        "cross_validation": tr("Cross-validation"),
        "jansen": tr("Jansen"),
        "janon": tr("Janon"),
        "homma_saltelli": tr("Homma and Saltelli"),
    }
