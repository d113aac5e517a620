#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace xddot::model {

/// Gives each equation an unknown of its own, moving earlier choices aside where that helps.
class Matching {
public:
    /// If there is no room for the equation, returns those whose removal would make room.
    std::set<std::size_t> try_add(std::size_t equation, std::vector<std::string> unknowns);
    /// One of those that `try_add` has named.
    void replace(std::size_t equation, const std::vector<std::string>& unknowns);
    /// If there is one unknown, the equation that is about that and no other.
    [[nodiscard]] std::optional<std::size_t> sole_owner(const std::vector<std::string>& unknowns) const;
    [[nodiscard]] const std::map<std::string, std::size_t>& owners() const { return owner_; }

private:
    bool place(std::size_t equation, std::set<std::size_t>& visited);

    std::map<std::size_t, std::vector<std::string>> wishes_;
    std::map<std::string, std::size_t> owner_;
};

} // namespace xddot::model
