<library path=".">
  <class name="HbciSignals" type="hbci_viz.viewer.rqt_plugin.SignalsPlugin" base_class_type="rqt_gui_py::Plugin">
    <description>Live EEG and EMG with spectrum, electrode quality, probabilities and mode.</description>
    <qtgui>
      <group>
        <label>Visualization</label>
        <icon type="theme">folder</icon>
        <statustip>Plugins related to visualization.</statustip>
      </group>
      <label>hbci signals</label>
      <icon type="theme">utilities-system-monitor</icon>
      <statustip>Live EEG and EMG with spectrum, electrode quality, probabilities and mode.</statustip>
    </qtgui>
  </class>
</library>
