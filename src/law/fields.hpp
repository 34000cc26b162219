// Checked reading of numbers from a JSON object. Each throws std::invalid_argument, naming the key.

#pragma once

#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>

#include "law/algebra.hpp"

namespace poe_control::fields {

using Json = nlohmann::json;

[[noreturn]] inline void refuse(const char* key, const std::string& what) {
  throw std::invalid_argument(std::string("`") + key + "` must be " + what);
}

inline double to_number(const Json& item, const char* key) {
  constexpr double kLargest = 1e12;
  if (!item.is_number() || std::abs(item.get<double>()) > kLargest) refuse(key, "numeric");
  return item.get<double>();
}

inline Index to_integer(const Json& item, const char* key, Index lowest, Index highest) {
  const double value = to_number(item, key);
  if (!item.is_number_integer() || value < lowest || value > highest) {
    refuse(key, "whole, from " + std::to_string(lowest) + " to " + std::to_string(highest));
  }
  return static_cast<Index>(value);
}

inline VectorXd to_vector(const Json& item, const char* key, Index size) {
  if (!item.is_array() || static_cast<Index>(item.size()) != size) {
    refuse(key, "a list of " + std::to_string(size) + " numbers");
  }
  VectorXd values(size);
  for (Index i = 0; i < size; ++i) values[i] = to_number(item[i], key);
  return values;
}

inline const Json& list(const Json& object, const char* key) {
  const Json& item = object.at(key);
  if (!item.is_array()) refuse(key, "a list");
  return item;
}

inline Index length(const Json& object, const char* key) {
  return static_cast<Index>(list(object, key).size());
}

inline std::string text(const Json& object, const char* key) {
  return object.at(key).get<std::string>();
}

inline VectorXd vector(const Json& object, const char* key, Index size) {
  return to_vector(object.at(key), key, size);
}

inline Vector3d direction(const Json& object, const char* key) {
  const Vector3d values = vector(object, key, 3);
  if (values.norm() == 0.0) refuse(key, "other than zero");
  return values.normalized();
}

inline MatrixXd matrix(const Json& object, const char* key, Index rows, Index columns) {
  const Json& items = list(object, key);
  const auto fits = [&](const Json& row) { return static_cast<Index>(row.size()) == columns; };
  if (length(object, key) != rows || !std::all_of(items.begin(), items.end(), fits)) {
    refuse(key, std::to_string(rows) + " rows of " + std::to_string(columns) + " numbers");
  }
  MatrixXd values(rows, columns);
  for (Index i = 0; i < rows; ++i) values.row(i) = to_vector(items[i], key, columns);
  return values;
}

}  // namespace poe_control::fields
