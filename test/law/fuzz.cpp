// Seeded mutations of good experts and gains messages. The law may refuse them or use them, but it
// must not crash, and its torque must stay within its limits.

#include <algorithm>
#include <cstring>
#include <limits>
#include <random>

#include "cases.hpp"

namespace {

class Mutator {
 public:
  explicit Mutator(const std::vector<cases::Guide>& guides) : guides_(guides) {}

  std::size_t below(std::size_t count) { return random_() % count; }

  std::string mutate(std::string text) {
    static const std::vector<std::string> kValues{
        "0",      "-1",      "1",           "2",        "0.5",
        "1e-320", "1e11",    "-1e11",       "1e999",    "18446744073709551616",
        "null",   "true",    "[]",          "{}",       "\"\"",
        "[[]]",   "[0,0,0]", "\"\\ud800\"", "\"\xff\"", std::string(5000, '[')};
    const std::string& other = guides_[below(guides_.size())].experts;
    // Most of a text describes the robot, and any change there ends the reading early.
    const std::size_t experts = text.find("\"experts\"");
    const std::size_t from = below(4) == 0 || experts == std::string::npos ? 0 : experts;
    const std::size_t at = from + below(text.size() - from);
    switch (below(8)) {
      case 0:
        text[at] = static_cast<char>(below(256));
        return text;
      case 1:
        return text.erase(at + 1, below(2) ? below(40) : std::string::npos);
      case 2:
        return text.insert(at, other.substr(below(other.size()), below(200)));
      case 3:
      case 4: {
        const auto [start, length] = value_after(other, below(other.size()));
        return replace_value(text, at, other.substr(start, length));
      }
      default:
        return replace_value(text, at, kValues[below(kValues.size())]);
    }
  }

  void mutate(std::vector<double>& numbers) {
    using Limits = std::numeric_limits<double>;
    static const std::vector<double> kValues{0.0,
                                             1.0,
                                             -1.0,
                                             1e-300,
                                             Limits::denorm_min(),
                                             1e6,
                                             -1e14,
                                             1e300,
                                             Limits::infinity(),
                                             Limits::quiet_NaN()};
    if (numbers.empty()) return;
    const std::size_t at = below(numbers.size());
    switch (below(6)) {
      case 0:
        return numbers.resize(below(numbers.size() + 8));
      case 1: {
        const std::uint64_t bits = random_();
        std::memcpy(&numbers[at], &bits, sizeof bits);
        return;
      }
      case 2:
      case 3: {
        const double factor =
            (below(2) ? 1 : -1) * std::pow(10.0, static_cast<double>(below(13)) - 6);
        const std::size_t end = std::min(at + below(60), numbers.size());
        for (std::size_t i = at; i < end; ++i) numbers[i] *= factor;
        return;
      }
      default:
        numbers[at] = kValues[below(kValues.size())];
    }
  }

 private:
  /// Where the next whole JSON value starts, and its length.
  static std::pair<std::size_t, std::size_t> value_after(const std::string& text, std::size_t at) {
    const std::size_t start = std::min(text.find_first_of(":,[", at), text.size() - 1) + 1;
    std::size_t end = start;
    for (int depth = 0; end < text.size(); ++end) {
      const char c = text[end];
      depth += (c == '[' || c == '{') - (c == ']' || c == '}');
      if (depth < 0 || (depth == 0 && c == ',')) break;
    }
    return {start, end - start};
  }

  static std::string replace_value(std::string text, std::size_t at, const std::string& value) {
    const auto [start, length] = value_after(text, at);
    return text.replace(start, length, value);
  }

  const std::vector<cases::Guide>& guides_;
  std::mt19937_64 random_{1};
};

}  // namespace

int main(int count, char** arguments) {
  REQUIRE(count == 3);
  cases::Cases cases(arguments[1]);
  const long rounds = std::atol(arguments[2]);
  poe_control::Settings settings;
  settings.fade_time = 0.002;  // So that whatever is accepted acts at once.
  poe_control::Law law(cases.robot, settings);
  Mutator mutator(cases.guides);
  cases::TorqueWatch watch(cases);

  double time = 0.0;
  const auto tick = [&] {
    cases.sway(time += cases::kTick);
    watch(law.update(cases.position, cases.velocity, time, cases::kTick));
    REQUIRE(law.status().force <= settings.max_force);
  };
  long usable_texts = 0;
  for (long round = 0; round < rounds; ++round) {
    cases::Guide guide = cases.guides[mutator.below(cases.guides.size())];
    std::string text = guide.experts;
    for (std::size_t i = mutator.below(2); i < 2; ++i) text = mutator.mutate(text);
    if (law.set_experts(text).empty()) {
      ++usable_texts;
      guide.send(law, time);
      tick();
    }
    REQUIRE(law.set_experts(guide.experts).empty());
    const std::vector<double> good = guide.gains;
    for (int message = 0; message < 10; ++message) {
      guide.gains = good;
      guide.gains[cases::kStampAt] = time;
      for (std::size_t i = mutator.below(3); i < 3; ++i) mutator.mutate(guide.gains);
      law.set_gains(guide.gains.data(), guide.gains.size());
      tick();
    }
  }

  const poe_control::Status status = law.status();
  std::cout << rounds << " texts, " << usable_texts << " accepted; " << 10 * rounds << " gains, "
            << status.accepted_gains << " accepted\n";
  // Otherwise the mutations reach too little of the decoders.
  REQUIRE(usable_texts > rounds / 100 && usable_texts < rounds / 2);
  REQUIRE(status.accepted_gains > 0);
  for (const std::uint64_t rejected : status.rejected_gains) REQUIRE(rejected > 0);
}
