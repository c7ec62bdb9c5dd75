"""Names that a release had, and that users' graphs, programs and model files may still use.

Importing this module makes them work.
"""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

#: Each subfolder, with the modules that went into it from the folder above.
_SUBFOLDERS = {
    "analysis.live": "bad_channels calibration_progress calibration_quality recent_eeg running",
    "analysis.session": "chance episodes erps held_out metrics outcomes rule_use session_data "
    "session_measure signal_quality spans spelling task_log timing "
    "trial_table vigilance",
    "analysis.study": "group mixed_model person roster",
    "models.anfis": "_consequents _hybrid _memberships _network _premises _sugeno "
    "fuzzy_neural sugeno_system",
    "models.erp": "_discriminant _joint_diagonal _named_waves _noise _scorer _template "
    "erp_waves ica",
    "models.rhythms": "electrodes regions",
    "models.rules": "_rule_growth _rule_search _short_rules evidence_rules fuzzy_rules "
    "peak_rules threshold_rules",
    "models.selection": "component information_gain",
    "nodes.learning": "_labelling _learner _predictions _refits _rehearsal decoder labels "
    "probe pulses self_reports sliding summary",
    "nodes.session": "bus controls monitor recorder session_report",
    "nodes.sources": "brainflow lsl markers plain_source replay sensors simulator",
    "nodes.steps": "_flashes alarm chair epochs filters heart history responses selector "
    "spectra wavelets windows",
    "nodes.tasks": "_task_window matrix stimulus",
    "runtime.plan": "application checks classes controls environment_plan estimators "
    "lineage loading planned_node plugins roles summary",
    "runtime.session": "calibration context model_store opening pace prior rendezvous "
    "reporting run session_opening worker",
    "runtime.settings": "identity inherited languages renaming replay_settings values",
}
#: Each module's earlier name, and today's.
MODULES = {
    f"{folder.partition('.')[0]}.{module}": f"{folder}.{module}"
    for folder, modules in _SUBFOLDERS.items()
    for module in modules.split()
} | {
    "analysis.epoch_sums": "analysis.averaging",
    "analysis.old_sessions": "earlier.sessions",
    "analysis.p300": "analysis.erp_measure",
    "analysis.session_p300": "analysis.session.session_measure",
    "core.old_names": "earlier.names",
    "dsp.errors": "core.errors",
    "models._checks": "models.checks",
    "models._scaling": "models.scaling",
    "models._transfer": "models.separation",
    "models.anfis": "models.anfis.estimators",
    "models.anfis_cv": "models.anfis.cross_validated",
    "models.anfis_search": "models.anfis.search",
    "models.erp": "models.erp.band_scores",
    "models.evidence_anfis": "models.anfis.evidence",
    "models.waves": "models.erp.wave_scores",
    "nodes._calibration": "nodes.learning._held_trials",
    "nodes.learning": "nodes.learning.learn",
    "nodes.model": "earlier.model_node",
    "nodes.report": "nodes.session.session_report",
    "nodes.reports": "nodes.learning.self_reports",
    "nodes.session": "nodes.session.timer",
    "nodes.sources": "nodes.sources.base",
    "offline.study": "offline.folds",
    "runtime.old_decoders": "earlier.decoders",
    "runtime.plan": "runtime.plan.plan",
    "runtime.settings": "runtime.settings.settings",
    "runtime.stock_lsl": "runtime.session.context",
    "storage.channels": "intake",
    "storage.formats": "storage.readers.formats",
    "storage.labels": "storage.readers.labels",
    "storage.mne_objects": "storage.writers.mne_objects",
    "storage.model_file": "storage.models.model_file",
    "storage.session": "storage.sessions.writer",
    "storage.session_reader": "storage.sessions.reader",
    "views.report.p300_words": "views.report.measure_words",
}
#: Classes' earlier names, by today's module and name.
_CLASSES = {
    "nodes.learning.self_reports": {"SelfReports": "Reports"},
    "nodes.session.session_report": {"SessionReport": "Report"},
    "views.monitor.panels.controls": {"Buttons": "Controls"},
    "views.monitor.panels.recording": {"SessionFile": "Recording"},
}


def current_name(path: str) -> str:
    """Today's full name of a class that a graph or a model file names. Others stay as they are."""
    module, _, name = path.rpartition(".")
    return f"{moved}.{name}" if (moved := _moved(module)) else path


def forwarding(module: str) -> Callable[[str], Any]:
    """Return a `__getattr__` that gives a module of this name what an earlier one had."""

    def earlier_attribute(name: str) -> Any:
        if inner := _moved(f"{module}.{name}"):
            return importlib.import_module(inner)
        for new, old in _CLASSES.get(module.removeprefix("fuzzyflux."), {}).items():
            if name == old:
                return getattr(sys.modules[module], new)
        # Python asks here before it imports a module of the folder, which may be half imported.
        if _moved(module) and not name.startswith("__") and not find_spec(f"{module}.{name}"):
            return getattr(importlib.import_module(_moved(module)), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return earlier_attribute


def keep_functions(package: str) -> None:
    """Importing an earlier module must not replace the package's function of that name."""
    sys.modules[package].__class__ = _KeepsFunctions


def with_earlier_module(function: Any, module: str) -> Any:
    """Give a function that has taken a module's name the attributes that the module had."""
    attributes = vars(importlib.import_module(_moved(module)))
    vars(function).update({name: own for name, own in attributes.items() if name[0] != "_"})
    return function


class _KeepsFunctions(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        if not (isinstance(value, ModuleType) and name in self.__all__):
            super().__setattr__(name, value)


def _moved(module: str) -> str:
    package, _, rest = module.partition(".")
    return f"fuzzyflux.{MODULES[rest]}" if package == "fuzzyflux" and rest in MODULES else ""


class _EarlierModules(MetaPathFinder, Loader):
    """Python asks this last, so a folder that has taken a module's name is found first."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _moved(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_moved(module.__name__))


sys.meta_path.append(_EarlierModules())
