"""Where the bundled scenarios and tables are."""

from pathlib import Path


def folder(name: str) -> Path:
    """`configs` or `data`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name


def scenarios() -> dict[str, Path]:
    """Every bundled scenario by name."""
    return listed_scenarios() | _by_name(folder("configs") / "studies")


def listed_scenarios() -> dict[str, Path]:
    """Those that `list` and the app offer: all but the ones that only `reproduce` needs."""
    return _by_name(folder("configs"))


def species() -> dict[str, Path]:
    """Presets by species: whole scenarios, with a life cycle from published figures, to start one's own from."""
    return _by_name(folder("configs") / "species")


def rules() -> dict[str, Path]:
    """Bundled harvest rules by name: fragments to list in `extends` after a whole scenario."""
    return {f"rules/{name}": path for name, path in _by_name(folder("configs") / "rules").items()}


def _by_name(parent: Path) -> dict[str, Path]:
    paths = sorted(parent.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: path for path in paths}
