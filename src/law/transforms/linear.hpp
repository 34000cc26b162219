#pragma once

#include "law/fields.hpp"
#include "law/transform.hpp"

namespace poe_control::transforms {

/// y = matrix · of(q).
class Linear : public Transform {
 public:
  Linear(const Json& spec, TransformFactory& factory) : of_(factory.make(spec.at("of"))) {
    resize(fields::length(spec, "matrix"), factory.arm().dof());
    matrix_ = fields::matrix(spec, "matrix", size(), of_->size());
  }

  void update(const Arm& arm) override {
    of_->update(arm);
    value_ = matrix_.lazyProduct(of_->value());
    jacobian_ = matrix_.lazyProduct(of_->jacobian());
    trust_ = of_->trust();
  }

 private:
  std::unique_ptr<Transform> of_;
  MatrixXd matrix_;
};

}  // namespace poe_control::transforms
