// Times the torque law beside bare pinocchio. benchmarks/tick.py builds it, runs it and reads it.

#include <pinocchio/fwd.hpp>
//
#include <algorithm>
#include <chrono>
#include <pinocchio/algorithm/frames.hpp>
#include <pinocchio/algorithm/jacobian.hpp>
#include <pinocchio/algorithm/kinematics.hpp>
#include <pinocchio/algorithm/rnea.hpp>
#include <pinocchio/parsers/urdf.hpp>

#include "cases.hpp"

namespace {

// A block is so short that most run without interruption, even on a busy computer.
constexpr int kBlocks = 625, kTicksABlock = 80, kTicksAMessage = 10;

template <typename Work>
double microseconds(Work&& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start)
      .count();
}

double quantile(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1))];
}

}  // namespace

int main(int count, char** arguments) {
  REQUIRE(count == 2);
  cases::Cases cases(arguments[1]);
  pinocchio::Model model;
  pinocchio::urdf::buildModelFromXML(cases.robot.urdf, model);
  pinocchio::Data data(model);
  const auto tool = model.getFrameId(cases.robot.tool);
  pinocchio::Data::Matrix6x jacobian = pinocchio::Data::Matrix6x::Zero(6, model.nv);
  const auto bare = [&] {
    pinocchio::forwardKinematics(model, data, cases.position);
    pinocchio::computeFrameJacobian(model, data, cases.position, tool,
                                    pinocchio::LOCAL_WORLD_ALIGNED, jacobian);
    pinocchio::nonLinearEffects(model, data, cases.position, cases.velocity);
  };

  for (cases::Guide& guide : cases.guides) {
    poe_control::Law law(cases.robot, cases.settings(arguments[1]));
    REQUIRE(law.set_experts(guide.experts).empty());
    std::vector<double> ticks, law_means, bare_means;
    double time = 0.0;
    // The two take turns, so that whatever else the computer does falls on both.
    for (int block = 0; block < kBlocks; ++block) {
      double law_sum = 0.0, bare_sum = 0.0;
      for (int i = 0; i < kTicksABlock; ++i) {
        cases.sway(time += cases::kTick);
        if (i % kTicksAMessage == 0) guide.send(law, time);
        law_sum += ticks.emplace_back(
            microseconds([&] { law.update(cases.position, cases.velocity, time, cases::kTick); }));
      }
      for (int i = 0; i < kTicksABlock; ++i) {
        cases.sway(i * cases::kTick);
        bare_sum += microseconds(bare);
      }
      law_means.push_back(law_sum / kTicksABlock);
      bare_means.push_back(bare_sum / kTicksABlock);
    }
    REQUIRE(law.status().engagement == 1.0);
    std::cout << guide.name << " " << quantile(law_means, 0.5) << " " << quantile(ticks, 0.999)
              << " " << quantile(bare_means, 0.5) << "\n";
  }
}
