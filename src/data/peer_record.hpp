#pragma once

#include "parse/source.hpp"

#include <optional>
#include <vector>

namespace xddot::parsing {

/// A ground motion from the PEER database (.AT2, .VT2 or .DT2): titles, a count and a step, then the values in lines.
struct PeerRecord {
    Place heading;
    std::string quantity;
    std::vector<double> times;
    std::vector<double> values;
};

/// Nothing if the text is of another kind. Throws InputError for a record that is cut short or damaged.
[[nodiscard]] std::optional<PeerRecord> peer_record(const Source& source);

} // namespace xddot::parsing
