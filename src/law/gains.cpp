#include "law/gains.hpp"

#include <Eigen/LU>
#include <numeric>

namespace poe_control {

namespace {

constexpr double kVersion = 1;
enum Header { kVersionAt, kGuideAt, kStampAt, kEnabledAt, kMovingAt, kDofAt, kHeaderSize };
// No number but the stamp is of use beyond this, and products of a few such cannot overflow.
constexpr double kLargest = 1e15;

template <typename Derived>
void write(const Eigen::MatrixBase<Derived>& block, std::vector<double>& numbers) {
  for (Index i = 0; i < block.rows(); ++i) {
    for (Index j = 0; j < block.cols(); ++j) numbers.push_back(block(i, j));
  }
}

template <typename Matrix>
void read(const double*& next, Index rows, Index columns, Matrix& block) {
  block.resize(rows, columns);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < columns; ++j) block(i, j) = *next++;
  }
}

std::size_t message_size(const GainsShape& shape) {
  std::size_t size = 0;
  for (const GainsBlock& block : gains_layout(shape)) size += block.size;
  return size;
}

bool is_flag(double number) { return number == 0.0 || number == 1.0; }

void read_body(const double* next, const GainsShape& shape, Gains& gains) {
  gains.objects.resize(shape.objects);
  for (Frame& object : gains.objects) {
    read(next, 3, 1, object.origin);
    read(next, 3, 3, object.rotation);
  }
  read(next, shape.values(), 1, gains.lower);
  read(next, shape.values(), 1, gains.upper);
  gains.precision.resize(shape.sizes.size());
  for (std::size_t m = 0; m < shape.sizes.size(); ++m) {
    read(next, shape.sizes[m], shape.sizes[m], gains.precision[m]);
  }
  gains.gain.resize(shape.levels);
  for (MatrixXd& gain : gains.gain) read(next, shape.dof, shape.dof, gain);
  read(next, shape.dof, shape.dof, gains.damping);
  read(next, shape.dof, 1, gains.velocity);
}

bool is_rigid(const Frame& frame) {
  const Matrix3d square = frame.rotation.transpose() * frame.rotation;
  return (square - Matrix3d::Identity()).norm() < 1e-6 && frame.rotation.determinant() > 0.0;
}

}  // namespace

Index GainsShape::values() const { return std::accumulate(sizes.begin(), sizes.end(), Index{0}); }

std::vector<GainsBlock> gains_layout(const GainsShape& shape) {
  const auto& sizes = shape.sizes;
  return {{"header", kHeaderSize},
          {"objects", 12 * shape.objects},
          {"lower", shape.values()},
          {"upper", shape.values()},
          {"precision", std::inner_product(sizes.begin(), sizes.end(), sizes.begin(), Index{0})},
          {"gain", shape.levels * shape.dof * shape.dof},
          {"damping", shape.dof * shape.dof},
          {"velocity", shape.dof}};
}

std::vector<double> encode(const Gains& gains, const GainsShape& shape) {
  std::vector<double> numbers(kHeaderSize);
  numbers[kVersionAt] = kVersion;
  numbers[kStampAt] = gains.stamp;
  if (!gains.enabled) return numbers;
  numbers[kGuideAt] = shape.guide_id;
  numbers[kEnabledAt] = 1.0;
  numbers[kMovingAt] = gains.moving;
  numbers[kDofAt] = static_cast<double>(shape.dof);
  numbers.reserve(message_size(shape));
  for (const Frame& object : gains.objects) {
    write(object.origin, numbers);
    write(object.rotation, numbers);
  }
  write(gains.lower, numbers);
  write(gains.upper, numbers);
  for (const MatrixXd& precision : gains.precision) write(precision, numbers);
  for (const MatrixXd& gain : gains.gain) write(gain, numbers);
  write(gains.damping, numbers);
  write(gains.velocity, numbers);
  return numbers;
}

std::optional<Rejection> decode(const double* numbers, std::size_t count, const GainsShape* shape,
                                Gains& gains) {
  const double* const end = numbers + count;
  if (!std::all_of(numbers, end, [](double x) { return std::isfinite(x); })) {
    return Rejection::kNotFinite;
  }
  if (count < kHeaderSize || numbers[kVersionAt] != kVersion || !is_flag(numbers[kEnabledAt]) ||
      !is_flag(numbers[kMovingAt])) {
    return Rejection::kMisshapen;
  }
  gains.stamp = numbers[kStampAt];
  gains.enabled = numbers[kEnabledAt] == 1.0;
  gains.moving = numbers[kMovingAt] == 1.0;
  if (!gains.enabled) {
    if (count != kHeaderSize) return Rejection::kMisshapen;
    return std::nullopt;
  }

  if (shape == nullptr || numbers[kGuideAt] != shape->guide_id) return Rejection::kOtherGuide;
  if (numbers[kDofAt] != static_cast<double>(shape->dof) || count != message_size(*shape)) {
    return Rejection::kMisshapen;
  }
  if (std::any_of(numbers + kHeaderSize, end, [](double x) { return std::abs(x) > kLargest; })) {
    return Rejection::kTooLarge;
  }
  read_body(numbers + kHeaderSize, *shape, gains);
  gains.mobility = gains.damping.partialPivLu().inverse();
  if (!gains.mobility.allFinite() || (gains.lower.array() > gains.upper.array()).any() ||
      !std::all_of(gains.objects.begin(), gains.objects.end(), is_rigid)) {
    return Rejection::kMisshapen;
  }
  return std::nullopt;
}

}  // namespace poe_control
