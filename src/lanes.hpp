// Computing on several rows of a batch at once.

#pragma once

#include <pybind11/numpy.h>

namespace poe_control {

using Array = pybind11::array_t<double, pybind11::array::c_style | pybind11::array::forcecast>;
using Index = pybind11::ssize_t;

// One number for each of several rows, which the compiler keeps in a vector register.
constexpr Index kLanes = 2;
using Lanes = double __attribute__((vector_size(kLanes * sizeof(double))));

}  // namespace poe_control
