#pragma once

#include "law/fields.hpp"
#include "law/transform.hpp"

namespace poe_control::transforms {

/// y = scale · layers(matrix · (of(q) − shift)): an invertible network.
class Network : public Transform {
 public:
  Network(const Json& spec, TransformFactory& factory)
      : of_(factory.make(spec.at("of"))),
        shift_(fields::vector(spec, "shift", of_->size())),
        matrix_(fields::matrix(spec, "matrix", of_->size(), of_->size())),
        scale_(fields::to_number(spec.at("scale"), "scale")),
        centred_(shift_),
        slope_(matrix_) {
    resize(of_->size(), factory.arm().dof());
    for (const Json& layer : fields::list(spec, "layers")) layers_.emplace_back(layer, size());
  }

  void update(const Arm& arm) override {
    of_->update(arm);
    centred_ = of_->value() - shift_;
    value_ = matrix_.lazyProduct(centred_);
    slope_ = matrix_;
    for (Coupling& layer : layers_) layer.apply(value_, slope_);
    value_ *= scale_;
    slope_ *= scale_;
    jacobian_ = slope_.lazyProduct(of_->jacobian());
    trust_ = of_->trust();
  }

 private:
  /// (s, t) = w2 tanh(w1 (keep ⊙ x) + b1) + b2, then x ← x ⊙ exp(tanh s) + t where keep is 0.
  class Coupling {
   public:
    Coupling(const Json& spec, Index size)
        : keep_(fields::vector(spec, "keep", size)),
          b1_(fields::vector(spec, "b1", fields::length(spec, "b1"))),
          b2_(fields::vector(spec, "b2", 2 * size)),
          w1_(fields::matrix(spec, "w1", b1_.size(), size) * keep_.asDiagonal()),
          w2_(fields::matrix(spec, "w2", 2 * size, b1_.size()).transpose()),
          hidden_(b1_),
          hidden_slope_(w1_) {}

    /// Takes x and its derivative through the layer.
    void apply(VectorXd& x, MatrixXd& slope) {
      hidden_ = w1_.lazyProduct(x) + b1_;
      hidden_ = 1 - 2 / ((2 * hidden_.array()).exp() + 1);  // tanh, but vectorised.
      hidden_slope_ = w1_.lazyProduct(slope);
      for (Index j = 0; j < slope.cols(); ++j) {
        hidden_slope_.col(j).array() *= 1 - hidden_.array().square();
      }
      for (Index i = 0; i < x.size(); ++i) {
        if (keep_[i] != 0.0) continue;
        const auto to_s = w2_.col(i), to_t = w2_.col(x.size() + i);
        const double bounded = std::tanh(to_s.dot(hidden_) + b2_[i]);
        const double stretch = std::exp(bounded);
        const double by_s = x[i] * stretch * (1 - bounded * bounded);
        for (Index j = 0; j < slope.cols(); ++j) {
          slope(i, j) = stretch * slope(i, j) + (by_s * to_s + to_t).dot(hidden_slope_.col(j));
        }
        x[i] = x[i] * stretch + to_t.dot(hidden_) + b2_[x.size() + i];
      }
    }

   private:
    VectorXd keep_, b1_, b2_;
    MatrixXd w1_, w2_;  // w1 with `keep` folded in, and w2 transposed.
    VectorXd hidden_;
    MatrixXd hidden_slope_;
  };

  std::unique_ptr<Transform> of_;
  VectorXd shift_;
  MatrixXd matrix_;
  double scale_;
  std::vector<Coupling> layers_;
  VectorXd centred_;
  MatrixXd slope_;  // ∂y/∂of
};

}  // namespace poe_control::transforms
