from rfdesigner.core.uncertain import Uncertain as Estimate  # noqa: F401
