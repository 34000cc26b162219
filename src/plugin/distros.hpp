// All that differs between the ros2_control of Humble, Jazzy and Lyrical.
// Each form is chosen by what the headers offer, since Jazzy changed in the course of its life.

#pragma once

#include <limits>
#include <type_traits>
#include <utility>

namespace poe_control::distros {

template <typename State, typename = void>
inline constexpr bool kHasOptional = false;
template <typename State>
inline constexpr bool
    kHasOptional<State, std::void_t<decltype(std::declval<State>().get_optional())>> = true;

/// A state interface's value, or NaN if it cannot be read just now.
template <typename State>
double read(const State& state) {
  if constexpr (kHasOptional<State>) {
    return state.get_optional().value_or(std::numeric_limits<double>::quiet_NaN());
  } else {
    return state.get_value();  // Humble, and Jazzy before ros2_control 4.27.
  }
}

/// Sets a command interface, and says whether that succeeded.
template <typename Command>
bool write(Command& command, double value) {
  if constexpr (std::is_void_v<decltype(command.set_value(value))>) {
    command.set_value(value);  // Humble.
    return true;
  } else {
    return command.set_value(value);
  }
}

}  // namespace poe_control::distros
