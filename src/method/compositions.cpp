#include "method/compositions.hpp"

#include <algorithm>
#include <map>

namespace xddot::method {
namespace {

/// A composition is symmetric, so its weights are given up to the middle one.
Composition compose(const std::vector<double>& half) {
    Composition composition;
    const std::size_t count = 2 * half.size() - 1;
    long double end = 0;
    for (std::size_t stage = 0; stage < count; ++stage) {
        composition.sizes.at(stage) = half[std::min(stage, count - 1 - stage)];
        end += composition.sizes.at(stage);
        composition.ends.at(stage) = stage + 1 < count ? static_cast<double>(end) : 1;
    }
    composition.sizes.at(count) = half.front();
    composition.count = static_cast<std::int64_t>(count);
    return composition;
}

const std::map<int, Composition>& by_order() {
    // clang-format off
    static const std::map<int, Composition> all{
        // Suzuki 1990
        {4, compose({
            0.414490771794375737142354063, 0.414490771794375737142354063, -0.657963087177502948569416252})},
        // Kahan and Li 1997
        {6, compose({
            0.39216144400731413927925056, 0.33259913678935943859974864, -0.70624617255763935980996482,
            0.08221359629355080023149045, 0.79854399093482996339895035})},
        // Kahan and Li 1997
        {8, compose({
            0.13020248308889008087881763, 0.56116298177510838456196441, -0.38947496264484728640807860,
            0.15884190655515560089621075, -0.39590389413323757733623154, 0.18453964097831570709183254,
            0.25837438768632204729397911, 0.29501172360931029887096624, -0.60550853383003451169892108})},
        // Sofroniou and Spaletta 2005
        {10, compose({
            0.07879572252168641926390768, 0.31309610341510852776481247, 0.02791838323507806610952027,
            -0.22959284159390709415121340, 0.13096206107716486317465686, -0.26973340565451071434460973,
            0.07497334315589143566613711, 0.11199342399981020488957508, 0.36613344954622675119314812,
            -0.39910563013603589787862981, 0.10308739852747107731580277, 0.41143087395589023782070412,
            -0.00486636058313526176219566, -0.39203335370863990644808194, 0.05194250296244964703718290,
            0.05066509075992449633587434, 0.04967437063972987905456880, 0.04931773575959453791768001})},
    };
    // clang-format on
    return all;
}

} // namespace

std::vector<int> orders() {
    std::vector<int> all{2};
    for (const auto& entry : by_order()) all.push_back(entry.first);
    return all;
}

const Composition* composition_of(int order) {
    return order == 2 ? nullptr : &by_order().at(order);
}

} // namespace xddot::method
