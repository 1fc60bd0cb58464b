"""The Quarto settings that Pandoc's pages, PDF and Word follow, and the names of the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from finprev_pipeline.build.config import Config
from finprev_pipeline.build.project_files import listed, section, settings

INCLUDES = ("include-in-header", "include-before-body", "include-after-body")
_HTML = (
    "css", "bibliography", "lang", "header-includes", "html-math-method", "toc", "toc-depth",
    "tbl-colwidths", "anchor-sections", "fig-align", *INCLUDES,
)  # fmt: skip
_FOLLOWED = {
    "_quarto.yml": {
        *_HTML,
        *(f"format.html.{key}" for key in _HTML),
        *(f"project.{key}" for key in ("type", "output-dir", "render", "resources")),
        *(f"website.navbar.{key}" for key in ("left", "right", "logo", "background", "foreground")),
        *(f"website.page-footer{key}" for key in ("", ".left", ".center", ".right")),
        *("website.sidebar.contents", "website.sidebar.logo", "brand"),
    },
    "_brand.yml": {"color.palette", "color.primary", "logo", "meta"},
}
_AS_SHIPPED = {"toc": True, "toc-depth": 2, "html-math-method": "mathml", "search": False}
_COLOUR = re.compile(r"#([0-9a-fA-F]{3}){1,2}")


def _leaves(values: dict[str, Any], followed: set[str], prefix: str = "") -> Iterator[str]:
    for key, value in values.items():
        name = f"{prefix}{key}"
        if key in _AS_SHIPPED:
            yield from [name] * (value != _AS_SHIPPED[key])
        elif isinstance(value, dict) and any(known.startswith(f"{name}.") for known in followed):
            yield from _leaves(value, followed, f"{name}.")
        elif name not in followed and value != "default" and (name, value) != ("format", "html"):
            yield name


@dataclass(frozen=True)
class Look:
    logo: str
    footer: str
    """Markdown."""
    colour: str
    background: str
    foreground: str
    ignored: tuple[str, ...]

    @classmethod
    def read(cls, config: Config, files: dict[str, bytes]) -> "Look":
        chosen, website = config.users.get("brand", "_brand.yml"), section(config.users, "website")
        brand = chosen if isinstance(chosen, dict) else settings(files, str(chosen))
        navbar, palette = section(website, "navbar"), section(brand, "color", "palette")
        ignored = [
            f"{key} in {file}"
            for file, values in (("_quarto.yml", config.users), ("_brand.yml", brand))
            for key in _leaves(values, _FOLLOWED[file])
        ]

        def colour(value: Any, default: str) -> str:
            found = str(palette.get(value, value)) if isinstance(value, str) else ""
            if value and value != "primary" and not _COLOUR.fullmatch(found):
                ignored.append(f"the colour {value}, which is not written like #14578c")
            return found if _COLOUR.fullmatch(found) else default

        def path(logo: Any) -> str:
            if not isinstance(logo, dict):
                named = (
                    section(brand, "logo", "images").get(logo) if isinstance(logo, str) else None
                )
                return path(named) if named and named != logo else str(logo or "").removeprefix("/")
            return path(
                next(
                    filter(None, map(logo.get, ("path", "light", "small", "medium", "large"))), None
                )
            )

        logo = path(
            navbar.get("logo") or section(website, "sidebar").get("logo") or brand.get("logo")
        )
        footer = website.get("page-footer")
        parts = (
            [footer.get(side) for side in ("left", "center", "right")]
            if isinstance(footer, dict)
            else [footer]
        )
        items = [item for part in parts for item in listed(part)]
        texts = [
            f"[{i.get('text', '')}]({i.get('href', '')})" if isinstance(i, dict) else str(i)
            for i in items
        ]
        primary = colour(section(brand, "color").get("primary"), "")
        background = colour(navbar.get("background"), primary or "#14578c")
        foreground = colour(navbar.get("foreground"), "#ffffff")
        ignored += [f"the logo {logo}, which is not in the project"] * bool(
            logo and logo not in files
        )
        return cls(
            logo * (logo in files),
            " \u00b7 ".join(" ".join(text.split()) for text in texts),
            primary or "#14578c",
            background,
            foreground,
            tuple(ignored),
        )
