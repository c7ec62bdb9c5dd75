"""Read a Timeflux application, with its imports, as the `timeflux` command does."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
import jinja2.meta
import networkx
import yaml
from timeflux.core.exceptions import GraphDuplicateNode, GraphUndefinedNode
from timeflux.core.graph import Graph
from timeflux.core.validate import Validator, resolver

from ... import graphs as bundled
from ...core.errors import InputError, suggestion
from ...storage.text import read_text, require_file
from .classes import import_class
from .roles import Role

BUNDLED = Path(bundled.__file__).parent
Spec = dict[str, Any]


@dataclass
class Application:
    """The graphs of an application, with the settings filled in.

    Attributes:
        graphs: Those that say `live_only: true` are left out of a replay.
        sources: The text of each file, as written.
        simulate: The top-level key that says whom the simulator plays.
        task: The top-level key that gives a node to take the place of the imported task.
        earlier: By a graph's id, the file whose decoder takes its place, for an earlier model.
        conditions: Those that CONDITIONS or the folders of STIMULI name, in lower case.
    """

    path: Path
    graphs: list[Spec] = field(default_factory=list)
    sources: dict[Path, str] = field(default_factory=dict)
    simulate: str | None = None
    task: Any = None
    earlier: dict[str, Path] = field(default_factory=dict)
    conditions: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """All files in one text, as a session stores them."""
        return "\n".join(f"# ---- {path.name} ----\n{text}" for path, text in self.sources.items())

    @property
    def setting_names(self) -> set[str]:
        """The variables that the files' templates use."""
        return set().union(*map(settings_in, self.sources.values()))


@lru_cache(maxsize=64)
def settings_in(text: str) -> frozenset[str]:
    """The variables that a file's Jinja template uses."""
    return frozenset(jinja2.meta.find_undeclared_variables(jinja2.Environment().parse(text)))


_template = lru_cache(maxsize=64)(lambda text: jinja2.Template(text))


def load_application(path: Path, settings: Mapping[str, str]) -> Application:
    """Read a YAML file and all that it imports, with the settings filled in."""
    application = Application(path.absolute())
    _load(application, application.path, settings)
    ids = [graph["id"] for graph in application.graphs if graph["id"]]
    if twice := {name for name in ids if ids.count(name) > 1}:
        raise InputError(f"{path} has two graphs with the id {min(twice)}. Rename one.")
    # Timeflux looks for a user's own nodes in these folders.
    for folder in [Path.cwd(), *(source.parent for source in application.sources)]:
        if str(folder) not in sys.path and not folder.is_relative_to(BUNDLED):
            sys.path.append(str(folder))
    kept = [graph for graph in application.graphs if not graph.get("live_only")]
    if kept != application.graphs and _is_replay(kept):
        application.graphs = kept
    return application


def _is_replay(graphs: list[Spec]) -> bool:
    """Whether a recording is played, and no live source runs beside it."""
    roles = set()
    for node in (node for graph in graphs for node in graph["nodes"]):
        with suppress(Exception):  # the plan says why a node cannot be loaded
            kind = import_class(f"{node['module']}.{node['class']}")
            roles.add(Role.LIVE_SOURCE if hasattr(kind, "stands_for") else kind.role)
    return Role.RECORDING in roles and Role.LIVE_SOURCE not in roles


def _load(application: Application, path: Path, settings: Mapping[str, str]) -> None:
    require_file(path, "graph")
    text = application.sources[path] = read_text(path)
    content = _parse(path, text, settings)
    application.simulate = application.simulate or content.get("simulate")
    application.task = application.task or content.get("task")
    application.graphs += content.get("graphs", [])
    for name in content.get("import", []):
        # A bundled graph copied elsewhere still finds its parts, and prefers those beside it.
        folders = [path.parent, BUNDLED]
        if path.is_relative_to(BUNDLED):
            folders.insert(0, application.path.parent / path.parent.relative_to(BUNDLED))
        found = [folder / name for folder in folders if (folder / name).exists()]
        imported = (found[0] if found else path.parent / name).resolve()
        if imported not in application.sources:
            _load(application, imported, settings)


def _parse(path: Path, text: str, settings: Mapping[str, str]) -> Spec:
    try:
        filled = _template(text).render(settings)
    except (jinja2.TemplateError, TypeError) as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"{path}{line}: the template is broken ({error}). Mend it.") from None
    return deepcopy(_checked(path, filled))


@lru_cache(maxsize=128)  # a command reads the same files many times
def _checked(path: Path, text: str) -> Spec:
    try:
        content = yaml.safe_load(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}{f', near line {mark.line + 1}' if mark else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', error)}). Check the indentation, colons and quotes."
        ) from None
    if not isinstance(content, dict) or not {"graphs", "import"} & content.keys():
        raise InputError(f"{path} is not a Timeflux application. It needs a list under `graphs`.")
    validator = Validator({"$ref": "#/definitions/app"}, resolver=resolver())
    try:
        problem = next(validator.iter_errors(content), None)
    except (AttributeError, TypeError):  # it fills in defaults before it has checked the type
        raise InputError(
            f"{path}: a graph or a node is not a mapping. Write it as `id: NAME` and so on."
        ) from None
    if problem:
        where = "/".join(map(str, problem.path))
        raise InputError(f"{path}, at {where}: {problem.message}. Mend that entry.")
    for graph in content.get("graphs", []):
        try:
            Graph(graph).traverse()
        except GraphUndefinedNode as error:
            hint = suggestion(str(error).split("'")[1], [node["id"] for node in graph["nodes"]])
            raise InputError(f"{path}, graph {graph['id']}: {error}. {hint}") from None
        except (GraphDuplicateNode, networkx.NetworkXUnfeasible) as error:
            raise InputError(
                f"{path}, graph {graph['id']}: {str(error).rstrip('.')}. Each node needs an id of "
                "its own, and edges must join those ids without a loop."
            ) from None
    return content
