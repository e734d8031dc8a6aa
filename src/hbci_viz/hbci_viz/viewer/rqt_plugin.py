"""The viewer as an rqt plugin; `plugin.xml` registers it."""

from typing import Any

# rqt has loaded its Qt binding by now, and pyqtgraph follows the one that is loaded.
from rqt_gui_py.plugin import Plugin

from hbci_viz.viewer.feed import Feed
from hbci_viz.viewer.widget import Viewer


class SignalsPlugin(Plugin):
    def __init__(self, context: Any) -> None:
        super().__init__(context)
        self.setObjectName("HbciSignals")
        self._viewer = Viewer(Feed(context.node))
        if context.serial_number() > 1:
            self._viewer.setWindowTitle(f"{self._viewer.windowTitle()} ({context.serial_number()})")
        context.add_widget(self._viewer)

    def shutdown_plugin(self) -> None:
        self._viewer.stop()

    def save_settings(self, plugin_settings: Any, instance_settings: Any) -> None:
        for name, text in self._viewer.choices.items():
            instance_settings.set_value(name, text)

    def restore_settings(self, plugin_settings: Any, instance_settings: Any) -> None:
        self._viewer.choose({name: instance_settings.value(name, text) for name, text in self._viewer.choices.items()})
