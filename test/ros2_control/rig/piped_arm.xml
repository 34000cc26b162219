<library path="piped_arm">
  <class name="poe_control_rig/PipedArm" type="PipedArm"
         base_class_type="hardware_interface::SystemInterface">
    <description>Reads joint states from standard input, and writes torques to standard output.</description>
  </class>
</library>
