"""Fills the light distribution from the full one, so that files, versions and bounds are each listed once."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.builders.wheel import WheelBuilder
from hatchling.metadata.plugin.interface import MetadataHookInterface

ROOT = Path(__file__).resolve().parents[2]
FULL = WheelBuilder(str(ROOT))
CoreHook: Any = runpy.run_path(str(ROOT / "cqc/core/hatch_hook.py"))["CoreHook"]


class LightMetadata(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        project, requirements = FULL.metadata.config["project"], FULL.metadata.core.dependencies_complex
        metadata.update({key: project[key] for key in metadata["dynamic"] if key in project})
        metadata["version"] = FULL.metadata.version
        metadata["readme"] = {"content-type": "text/markdown", "text": FULL.metadata.core.readme}
        kept = [line for line, requirement in requirements.items() if requirement.name in self.config["kept"]]
        metadata["dependencies"] = kept + self.config["caps"]
        extras = project["optional-dependencies"]
        metadata["optional-dependencies"] = {name: extras[name] for name in self.config["extras"]}


class LightFiles(CoreHook):
    def dependencies(self) -> list[str]:
        return list(FULL.metadata.build.requires)

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise ValueError("the light distribution cannot be editable; use `pip install --no-deps -e .`")
        for file in FULL.recurse_included_files():
            build_data["force_include"][file.path] = file.distribution_path
        build_data["extra_metadata"][str(ROOT / "LICENSE")] = "LICENSE"
        super().initialize(version, build_data)


def get_build_hook() -> type[BuildHookInterface[Any]]:
    return LightFiles
