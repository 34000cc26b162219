// The gains of the LQT, and the one codec of their message. docs/control.md gives its layout.

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "law/algebra.hpp"
#include "poe_control/status.hpp"

namespace poe_control {

/// What fixes the length of a guide's gains.
struct GainsShape {
  std::uint32_t guide_id = 0;
  Index dof = 0;
  Index levels = 0;
  Index objects = 0;
  std::vector<Index> sizes;  ///< The number of values of each expert.

  Index values() const;
};

/// τ = −Σₗ gainₗ Σₘ Jₘᵀ precisionₘ eₘ − damping (q̇ − velocity), over the levels l of priority and
/// their experts m. The error eₘ is how far yₘ lies outside [lower, upper].
struct Gains {
  double stamp = 0.0;    ///< Of the state that these were solved for, s.
  bool enabled = false;  ///< If not, the arm floats, and what follows has no meaning.
  bool moving = false;   ///< Whether the guide itself is on the move, and so may do work.

  std::vector<Frame> objects;
  VectorXd lower, upper;  ///< For all experts in turn. A Gaussian has its mean in both.
  std::vector<MatrixXd> precision;
  std::vector<MatrixXd> gain;
  MatrixXd damping;
  VectorXd velocity;

  MatrixXd mobility;  ///< The inverse of `damping`. It is not sent, and `decode` fills it.
};

struct GainsBlock {
  const char* label;
  Index size;
};

/// The blocks of an enabled message, in order. A message that floats the arm has only the first.
std::vector<GainsBlock> gains_layout(const GainsShape& shape);

/// `gains` must be of that shape, if enabled.
std::vector<double> encode(const Gains& gains, const GainsShape& shape);

/// Returns why the message cannot be used, if so, and `gains` is then of no use either.
/// `shape` is null while there is no guide.
std::optional<Rejection> decode(const double* numbers, std::size_t count, const GainsShape* shape,
                                Gains& gains);

}  // namespace poe_control
