<library path="poe_control_controller">
  <class name="poe_control/GuideController" type="poe_control::GuideController"
         base_class_type="controller_interface::ControllerInterface">
    <description>Holds an arm on a learned guide by torque, and lets it float without one.</description>
  </class>
</library>
