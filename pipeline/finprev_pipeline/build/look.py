"""The Quarto settings that Pandoc's pages, PDF and Word follow, and the names of the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from finprev_pipeline.build.config import Config
from finprev_pipeline.build.project_files import as_list, resolved, section, settings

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
_BRAND_FILES = ("_brand.yaml", "_brand.yml", "_brand/_brand.yaml", "_brand/_brand.yml")
"""The first that exists is used. Quarto 1.7 too prefers .yaml."""
_AS_SHIPPED = {"toc": True, "toc-depth": 2, "html-math-method": "mathml", "search": False}
_COLOUR = re.compile(r"#([0-9a-fA-F]{3}){1,2}")
_DEFAULT_COLOUR = "#14578c"
_LOGO_KEYS = ("path", "light", "small", "medium", "large")
"""Where a logo's settings may name its file, best first."""


def _not_followed(values: dict[str, Any], followed: set[str], prefix: str = "") -> Iterator[str]:
    """The dotted names of the settings in `values` that only Quarto obeys."""
    for key, value in values.items():
        name = f"{prefix}{key}"
        if key in _AS_SHIPPED:
            if value != _AS_SHIPPED[key]:
                yield name
        elif isinstance(value, dict) and any(known.startswith(f"{name}.") for known in followed):
            yield from _not_followed(value, followed, f"{name}.")
        elif name not in followed and value != "default" and (name, value) != ("format", "html"):
            yield name


def _brand(chosen: Any, files: dict[str, bytes]) -> tuple[str, dict[str, Any]]:
    """The file that holds the brand, and its settings, given the `brand` of _quarto.yml."""
    if isinstance(chosen, dict) and {"light", "dark"} & chosen.keys():
        chosen = chosen.get("light", False)
    if isinstance(chosen, dict):
        return "_quarto.yml", chosen
    if chosen is False:
        return "", {}
    if isinstance(chosen, str):
        name = resolved(chosen, "")
    else:
        name = next((name for name in _BRAND_FILES if name in files), "")
    return name, settings(files, name)


def _logo_path(logo: Any, brand: dict[str, Any]) -> str:
    """A logo is given as a path, as the name of one of the brand's images, or as its variants."""
    if isinstance(logo, dict):
        variants = [logo[key] for key in _LOGO_KEYS if logo.get(key)]
        return _logo_path(variants[0], brand) if variants else ""
    if isinstance(logo, str):
        image = section(brand, "logo", "images").get(logo)
        if image and image != logo:
            return _logo_path(image, brand)
    return str(logo or "")


def _footer_text(footer: Any) -> str:
    """The texts and links of Quarto's `page-footer`, as one line of Markdown."""
    if isinstance(footer, dict):
        parts = [footer.get(side) for side in ("left", "center", "right")]
    else:
        parts = [footer]
    texts = []
    for part in parts:
        for item in as_list(part):
            if isinstance(item, dict):
                texts.append(f"[{item.get('text', '')}]({item.get('href', '')})")
            else:
                texts.append(str(item))
    return " \u00b7 ".join(" ".join(text.split()) for text in texts)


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
        brand_file, brand = _brand(config.users.get("brand"), files)
        website = section(config.users, "website")
        navbar = section(website, "navbar")
        palette = section(brand, "color", "palette")
        ignored = [
            f"{key} in {file}"
            for file, values, followed in (
                ("_quarto.yml", config.users, _FOLLOWED["_quarto.yml"]),
                (brand_file, brand, _FOLLOWED["_brand.yml"]),
            )
            for key in _not_followed(values, followed)
        ]
        if brand_file and brand_file not in files:
            ignored.append(f"the brand {brand_file}, which is not in the project")

        def colour(value: Any, default: str) -> str:
            code = str(palette.get(value, value)) if isinstance(value, str) else ""
            if _COLOUR.fullmatch(code):
                return code
            if value and value != "primary":
                ignored.append(f"the colour {value}, which is not written like #14578c")
            return default

        primary = colour(section(brand, "color").get("primary"), _DEFAULT_COLOUR)
        background = colour(navbar.get("background"), primary)
        foreground = colour(navbar.get("foreground"), "#ffffff")

        sidebar = section(website, "sidebar")
        own_logo = navbar.get("logo") or sidebar.get("logo")
        path = _logo_path(own_logo or brand.get("logo"), brand)
        # A brand's paths start from its file, though Quarto 1.7 starts some from the root.
        starts = [""] if path == own_logo else [brand_file, ""]
        places = [resolved(path, start) for start in starts]
        logo = next((place for place in places if place in files), "")
        if path and not logo:
            ignored.append(f"the logo {path}, which is not in the project")
        footer = _footer_text(website.get("page-footer"))
        return cls(logo, footer, primary, background, foreground, tuple(ignored))
