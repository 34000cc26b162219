// The law, its transforms and its gains codec, for Python. See poe_control/control/law.py.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "law/experts.hpp"
#include "law/velocity_filter.hpp"
#include "poe_control/law.hpp"

namespace py = pybind11;

namespace poe_control {
namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<const VectorXd> flat(const Array& array) { return {array.data(), array.size()}; }

Eigen::Map<const Rows> view(const Array& array, Index rows, Index columns) {
  if (array.size() != rows * columns) {
    throw std::invalid_argument("expected " + std::to_string(rows * columns) + " numbers, not " +
                                std::to_string(array.size()));
  }
  return {array.data(), rows, columns};
}

Eigen::Map<Rows> fill(Array& array) {
  return {array.mutable_data(), array.shape(0), array.shape(1)};
}

Array to_array(const VectorXd& vector) { return Array(vector.size(), vector.data()); }

template <typename Enum, std::size_t Count>
std::vector<std::string> names(const std::bitset<Count>& flags) {
  std::vector<std::string> raised;
  for (std::size_t i = 0; i < Count; ++i) {
    if (flags[i]) raised.push_back(name(static_cast<Enum>(i)));
  }
  return raised;
}

/// An experts message, decoded as the law decodes it: the model that the LQT is solved on.
class Model {
 public:
  Model(const RobotDescription& robot, std::string_view text)
      : arm_(robot), experts_(decode_experts(text, arm_)), rest_(VectorXd::Zero(arm_.dof())) {
    gains_.enabled = true;
    for (const Frame* object : experts_.objects) gains_.objects.push_back(*object);
    gains_.precision.resize(experts_.experts.size());
    gains_.gain.resize(experts_.shape.levels);
  }

  void place(std::size_t object, const Array& position, const Array& rotation) {
    gains_.objects.at(object) = {view(rotation, 3, 3), view(position, 3, 1)};
    *experts_.objects[object] = gains_.objects[object];
  }

  py::tuple linearise(const Array& position, bool as_trusted) {
    const Index dof = arm_.dof(), size = experts_.shape.values();
    arm_.move_to(view(position, dof, 1), rest_);
    arm_.update_inertia();
    Array value(size), jacobian({size, dof}), inertia({dof, dof}), inverse_root({dof, dof});
    for (const auto& [transform, level, first] : experts_.experts) {
      transform->update(arm_);
      std::copy_n(transform->value().data(), transform->size(), value.mutable_data() + first);
      const double weight = as_trusted ? std::sqrt(transform->trust()) : 1.0;
      fill(jacobian).middleRows(first, transform->size()) = weight * transform->jacobian();
    }
    fill(inertia) = arm_.inertia();
    fill(inverse_root) = arm_.inverse_root();
    return py::make_tuple(value, jacobian, inertia, inverse_root);
  }

  Array pack(double stamp, bool moving, const Array& lower, const Array& upper,
             const Array& precision, const Array& gain, const Array& damping,
             const Array& velocity) {
    const GainsShape& shape = experts_.shape;
    const Index dof = shape.dof, size = shape.values();
    gains_.stamp = stamp;
    gains_.moving = moving;
    gains_.lower = view(lower, size, 1);
    gains_.upper = view(upper, size, 1);
    for (std::size_t m = 0; m < shape.sizes.size(); ++m) {
      const Index first = experts_.experts[m].first, count = shape.sizes[m];
      gains_.precision[m] = view(precision, size, size).block(first, first, count, count);
    }
    for (Index l = 0; l < shape.levels; ++l) {
      gains_.gain[l] = view(gain, shape.levels * dof, dof).middleRows(l * dof, dof);
    }
    gains_.damping = view(damping, dof, dof);
    gains_.velocity = view(velocity, dof, 1);
    const std::vector<double> numbers = encode(gains_, shape);
    return Array(static_cast<py::ssize_t>(numbers.size()), numbers.data());
  }

  std::vector<std::pair<std::string, Index>> layout() const {
    std::vector<std::pair<std::string, Index>> blocks;
    for (const auto& [label, size] : gains_layout(experts_.shape)) blocks.emplace_back(label, size);
    return blocks;
  }

 private:
  Arm arm_;
  Experts experts_;
  VectorXd rest_;
  Gains gains_;
};

py::list link_poses(const RobotDescription& robot, const std::vector<std::string>& links,
                    const Array& position) {
  Arm arm(robot);
  arm.move_to(view(position, arm.dof(), 1), VectorXd::Zero(arm.dof()));
  py::list poses;
  for (const std::string& link : links) {
    const Frame pose = arm.pose(arm.link(link));
    Array rotation({3, 3});
    fill(rotation) = pose.rotation;
    poses.append(py::make_tuple(to_array(pose.origin), rotation));
  }
  return poses;
}

Array floating_gains(double stamp) {
  Gains gains;
  gains.stamp = stamp;
  const std::vector<double> numbers = encode(gains, {});
  return Array(static_cast<py::ssize_t>(numbers.size()), numbers.data());
}

void bind_settings(py::module_& module) {
  py::class_<Settings> settings(module, "Settings");
  settings.def(py::init());
  py::list table;
  for (const DeclaredSetting& setting : declared_settings()) {
    std::visit([&](auto member) { settings.def_readwrite(setting.name, member); }, setting.member);
    table.append(
        py::make_tuple(setting.name, setting.lowest, setting.highest, setting.description));
  }
  module.attr("DECLARED_SETTINGS") = table;
  module.def("validate", &validate);
  module.attr("FILTER_STEADY_RATE") = VelocityFilter::kSteadyRate;
  module.attr("FILTER_LEAD") = VelocityFilter::kLead;
}

void bind_status(py::module_& module) {
  py::class_<Status>(module, "Status")
      .def_property_readonly("mode", [](const Status& s) { return name(s.mode); })
      .def_property_readonly("faults", [](const Status& s) { return names<Fault>(s.faults); })
      .def_property_readonly("limits", [](const Status& s) { return names<Limit>(s.limits); })
      .def_property_readonly("rejected_gains",
                             [](const Status& s) {
                               py::dict counts;
                               for (std::size_t i = 0; i < s.rejected_gains.size(); ++i) {
                                 counts[name(static_cast<Rejection>(i))] = s.rejected_gains[i];
                               }
                               return counts;
                             })
      .def_readonly("dry_run", &Status::dry_run)
      .def_readonly("guide_id", &Status::guide_id)
      .def_readonly("gains_age", &Status::gains_age)
      .def_readonly("accepted_gains", &Status::accepted_gains)
      .def_readonly("engagement", &Status::engagement)
      .def_readonly("force", &Status::force)
      .def_readonly("moment", &Status::moment)
      .def_readonly("energy", &Status::energy);
  py::class_<Diagnostics>(module, "Diagnostics")
      .def_property_readonly("level", [](const Diagnostics& d) { return int{d.level}; })
      .def_readonly("message", &Diagnostics::message)
      .def_readonly("values", &Diagnostics::values);
}

void bind_law(py::module_& module) {
  py::class_<RobotDescription>(module, "RobotDescription")
      .def(py::init([](std::string urdf, std::vector<std::string> joints, std::string tool,
                       std::vector<double> rotor_inertia) {
        return RobotDescription{urdf, joints, tool, rotor_inertia, {}, {}};
      }))
      .def_readwrite("friction", &RobotDescription::friction)
      .def_readwrite("collision", &RobotDescription::collision);
  py::class_<Law>(module, "Law")
      .def(py::init<const RobotDescription&, const Settings&>())
      .def_property_readonly("joint_names", &Law::joint_names)
      .def_property_readonly("guide_torque", [](Law& law) { return to_array(law.guide_torque()); })
      .def("set_experts", &Law::set_experts)
      .def("set_gains",
           [](Law& law, const Array& gains) { law.set_gains(gains.data(), gains.size()); })
      .def("set_dry_run", &Law::set_dry_run)
      .def("status", &Law::status)
      .def("diagnostics", &Law::diagnostics)
      .def("reset", &Law::reset)
      .def("update",
           [](Law& law, const Array& position, const Array& velocity, double time, double period) {
             return to_array(law.update(flat(position), flat(velocity), time, period));
           });
  py::class_<Model>(module, "Model")
      .def(py::init<const RobotDescription&, std::string_view>())
      .def_property_readonly("layout", &Model::layout)
      .def("place", &Model::place, "Move an object frame, counted depth first")
      .def("linearise", &Model::linearise, py::arg("position"), py::arg("as_trusted") = false,
           "y, J, M, and L⁻¹ where M = L Lᵀ. If as_trusted, Jᵀ P J is what the law makes of it")
      .def("pack", &Model::pack, "The gains message. Only the diagonal blocks of P are sent");
  module.def("floating_gains", &floating_gains);
  module.def("link_poses", &link_poses);
}

}  // namespace
}  // namespace poe_control

PYBIND11_MODULE(_law, module) {
  poe_control::bind_settings(module);
  poe_control::bind_status(module);
  poe_control::bind_law(module);
}
