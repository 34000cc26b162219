// Guides for the C++ tests and benchmarks, read from a folder that testing/law_cases.py has filled.

#pragma once

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>

#include "poe_control/law.hpp"

#define REQUIRE(condition)                                                      \
  do {                                                                          \
    if (!(condition)) {                                                         \
      std::cerr << __FILE__ << ":" << __LINE__ << ": not so: " #condition "\n"; \
      std::exit(1);                                                             \
    }                                                                           \
  } while (false)

namespace cases {

constexpr double kTick = 1e-3;
constexpr std::size_t kStampAt = 2;  // In a gains message.

template <typename Item>
std::vector<Item> read_words(const std::filesystem::path& path) {
  std::ifstream stream(path);
  REQUIRE(stream.good());
  return {std::istream_iterator<Item>(stream), {}};
}

inline std::string read_text(const std::filesystem::path& path) {
  std::ifstream stream(path);
  REQUIRE(stream.good());
  return {std::istreambuf_iterator<char>(stream), {}};
}

struct Guide {
  std::string name, experts;
  std::vector<double> gains;  ///< For the robot's home.

  void send(poe_control::Law& law, double time) {
    gains[kStampAt] = time;
    law.set_gains(gains.data(), gains.size());
  }
};

struct Cases {
  explicit Cases(const std::filesystem::path& folder)
      : robot{read_text(folder / "urdf"),
              read_words<std::string>(folder / "joints"),
              read_text(folder / "tool"),
              read_words<double>(folder / "rotor_inertia"),
              read_words<double>(folder / "friction"),
              read_text(folder / "collision")},
        effort(vector(folder / "effort")),
        home(vector(folder / "home")),
        position(home),
        velocity(home * 0) {
    for (const auto& name : read_words<std::string>(folder / "guides")) {
      guides.push_back({name, read_text(folder / (name + ".experts")),
                        read_words<double>(folder / (name + ".gains"))});
    }
  }

  static Eigen::VectorXd vector(const std::filesystem::path& path) {
    const auto values = read_words<double>(path);
    return Eigen::VectorXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
  }

  /// With every guard on. The plane is so near to the tool at home that its wall is at work.
  static poe_control::Settings settings(const std::filesystem::path& folder) {
    poe_control::Settings settings;
    settings.keep_out = read_text(folder / "keep_out");
    settings.friction_compensation = true;
    return settings;
  }

  /// Sets the state to a slight sway about home.
  void sway(double time) {
    for (Eigen::Index j = 0; j < home.size(); ++j) {
      const double rate = 3.0 + 0.3 * static_cast<double>(j);
      position[j] = home[j] + 0.002 * std::sin(rate * time);
      velocity[j] = 0.002 * rate * std::cos(rate * time);
    }
  }

  poe_control::RobotDescription robot;
  Eigen::VectorXd effort, home, position, velocity;
  std::vector<Guide> guides;
};

/// What must hold of every torque, whatever the law has been given.
class TorqueWatch {
 public:
  explicit TorqueWatch(const Cases& cases) : effort_(cases.effort), last_(effort_ * 0) {}

  void operator()(const Eigen::VectorXd& torque) {
    REQUIRE(torque.allFinite());
    REQUIRE((torque.array().abs() <= effort_.array()).all());
    REQUIRE((torque - last_).lpNorm<Eigen::Infinity>() <= 1.0);
    last_ = torque;
  }

 private:
  Eigen::VectorXd effort_, last_;
};

}  // namespace cases
