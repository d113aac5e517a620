#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

namespace xddot::expr {

/// Finds positions in a list that its owner keeps, by open addressing.
class HashIndex {
public:
    /// The position with this hash for which `matches` holds.
    template <class Matches>
    [[nodiscard]] std::optional<std::uint32_t> find(std::uint32_t hash, Matches matches) const {
        if (slots_.empty()) return std::nullopt;
        for (std::size_t at = wrapped(hash); slots_[at].position != vacant; at = wrapped(at + 1))
            if (slots_[at].hash == hash && matches(slots_[at].position)) return slots_[at].position;
        return std::nullopt;
    }

    void add(std::uint32_t hash, std::size_t position) {
        reserve(++count_);
        put({hash, static_cast<std::uint32_t>(position)});
    }

    /// At most half of the slots are in use, which keeps the probes short.
    void reserve(std::size_t positions) {
        if (2 * positions <= slots_.size()) return;
        const std::size_t count = std::bit_ceil(std::max<std::size_t>(16, 2 * positions));
        for (const Slot slot : std::exchange(slots_, std::vector<Slot>(count)))
            if (slot.position != vacant) put(slot);
    }

private:
    static constexpr std::uint32_t vacant = UINT32_MAX;
    struct Slot {
        std::uint32_t hash = 0;
        std::uint32_t position = vacant;
    };

    [[nodiscard]] std::size_t wrapped(std::size_t at) const { return at & (slots_.size() - 1); }

    void put(Slot slot) {
        std::size_t at = wrapped(slot.hash);
        while (slots_[at].position != vacant) at = wrapped(at + 1);
        slots_[at] = slot;
    }

    std::vector<Slot> slots_;
    std::size_t count_ = 0;
};

/// Neighbouring numbers share a cache line of the index. In a large problem, the misses take most of the time.
[[nodiscard]] inline std::uint32_t hash_of(std::uint64_t number) {
    constexpr std::uint64_t line = 8;
    return static_cast<std::uint32_t>(((number / line * 0x9E3779B97F4A7C15) >> 32) * line + number % line);
}

/// Numbered names are neighbours too.
[[nodiscard]] inline std::uint32_t hash_of(std::string_view text) {
    // FNV-1, which suits names as short as ours, and leaves the last character in the low bits.
    std::uint64_t mixed = 0xCBF29CE484222325;
    for (const char c : text) mixed = (mixed * 0x100000001B3) ^ static_cast<unsigned char>(c);
    return hash_of(mixed);
}

/// A hash map in two arrays, in order of insertion. The standard maps allocate each entry, which took most of the
/// time for a large problem. An insertion invalidates references.
template <class Key, class Value> class FlatMap {
public:
    using Entry = std::pair<Key, Value>;

    FlatMap() = default;
    FlatMap(std::initializer_list<Entry> entries) {
        for (const auto& [key, value] : entries) (*this)[key] = value;
    }

    /// Null if there is none.
    [[nodiscard]] const Value* find(const auto& key) const {
        const auto position = position_of(key, hash_of(key));
        return position ? &entries_[*position].second : nullptr;
    }
    [[nodiscard]] bool contains(const auto& key) const { return find(key) != nullptr; }
    [[nodiscard]] const Value& at(const auto& key) const {
        if (const Value* value = find(key)) return *value;
        throw std::out_of_range("a key is missing from a map");
    }

    /// The key's value, which is made from the arguments if it is new, and whether it is.
    template <class... Arguments> std::pair<Value&, bool> try_emplace(const auto& key, Arguments&&... arguments) {
        const std::uint32_t hash = hash_of(key);
        if (const auto position = position_of(key, hash)) return {entries_[*position].second, false};
        index_.add(hash, entries_.size());
        return {entries_.emplace_back(Key(key), Value(std::forward<Arguments>(arguments)...)).second, true};
    }
    Value& operator[](const auto& key) { return try_emplace(key).first; }
    void reserve(std::size_t count) {
        entries_.reserve(count);
        index_.reserve(count);
    }

    [[nodiscard]] std::size_t size() const { return entries_.size(); }
    [[nodiscard]] auto begin() const { return entries_.begin(); }
    [[nodiscard]] auto end() const { return entries_.end(); }

private:
    [[nodiscard]] std::optional<std::uint32_t> position_of(const auto& key, std::uint32_t hash) const {
        return index_.find(hash, [&](std::uint32_t position) { return entries_[position].first == key; });
    }

    std::vector<Entry> entries_;
    HashIndex index_;
};

/// The keys of a FlatMap, without values.
template <class Key> class FlatSet {
public:
    /// Returns whether it is new.
    bool insert(const Key& key) { return map_.try_emplace(key).second; }
    void insert(std::initializer_list<Key> keys) {
        for (const Key& key : keys) insert(key);
    }
    void merge(const FlatSet& other) {
        for (const Key& key : other.keys()) insert(key);
    }

    [[nodiscard]] bool contains(const Key& key) const { return map_.contains(key); }
    [[nodiscard]] std::size_t size() const { return map_.size(); }
    [[nodiscard]] bool empty() const { return size() == 0; }
    [[nodiscard]] std::vector<Key> keys() const {
        std::vector<Key> all;
        for (const auto& entry : map_) all.push_back(entry.first);
        return all;
    }

private:
    FlatMap<Key, bool> map_;
};

} // namespace xddot::expr
