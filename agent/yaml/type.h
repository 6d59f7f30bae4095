// A Type reads one value from a node, and describes itself. The JSON Schemas are printed from the very
// declarations that read the files, so the two cannot drift apart.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/format.h"
#include "yaml/document.h"
#include "yaml/schema.h"

namespace bierd::yaml {

template <class T>
struct Type {
    /// Adds to the errors whenever it returns nothing.
    std::function<std::optional<T>(const Node&, Errors&)> read;
    Schema schema;

    /// A type that reads as this one, then converts.
    template <class Convert, class U = std::invoke_result_t<Convert, T>>
    Type<U> then(Convert convert) const {
        return {[read = read, convert = std::move(convert)](const Node& node,
                                                            Errors& errors) -> std::optional<U> {
                    auto value = read(node, errors);
                    if (!value) return std::nullopt;
                    return convert(std::move(*value));
                },
                schema};
    }

    /// A type that also runs check(value, node, errors) on a value that was read without error. The check
    /// may complete the value.
    template <class Check>
    Type checked(Check check) const {
        return {[read = read, check = std::move(check)](const Node& node, Errors& errors) {
                    const size_t before = errors.count();
                    auto value = read(node, errors);
                    if (value) check(*value, node, errors);
                    return errors.count() == before ? std::move(value) : std::nullopt;
                },
                schema};
    }
};

/// Reports "expected EXPECTED, found ...".
void report_mismatch(const Node& node, std::string_view expected, Errors& errors);

/// A scalar that `parse` turns into an optional. `expected` reads like "an IP address".
template <class T, class Parse>
Type<T> scalar(const std::string& expected, Parse parse) {
    return {[expected, parse](const Node& node, Errors& errors) {
                std::optional<T> value;
                if (node.kind == Node::Kind::scalar) value = parse(node.text);
                if (!value) report_mismatch(node, expected, errors);
                return value;
            },
            {.kind = Schema::Kind::text}};
}

Type<std::string> text();
Type<bool> boolean();
/// Decimal, even with a leading zero, or hexadecimal after 0x.
Type<int64_t> whole_number(int64_t min, int64_t max);
/// The index of one of the names, in any letter case. A name in `refused` gets its own message.
Type<size_t> name_index(std::vector<std::string> names, std::map<std::string, std::string> refused);

/// Any type that can be made from a number: an integer, an Id, a duration.
template <class T>
Type<T> integer(int64_t min, int64_t max) {
    return whole_number(min, max).then([](int64_t number) { return T(number); });
}

template <class T>
Type<T> choice(const std::vector<std::pair<std::string, T>>& options,
               std::map<std::string, std::string> refused = {}) {
    std::vector<std::string> names;
    names.reserve(options.size());
    for (const auto& option : options) names.push_back(option.first);
    return name_index(std::move(names), std::move(refused)).then([options](size_t index) -> T {
        return options[index].second;
    });
}

/// An empty node is an empty list.
template <class T>
Type<std::vector<T>> list(const Type<T>& item) {
    return {[read = item.read](const Node& node, Errors& errors) -> std::optional<std::vector<T>> {
                const size_t before = errors.count();
                std::vector<T> items;
                if (node.kind == Node::Kind::sequence) {
                    for (const Node& child : node.children) {
                        if (auto value = read(child, errors)) items.push_back(std::move(*value));
                    }
                } else if (node.kind != Node::Kind::null) {
                    report_mismatch(node, "a list", errors);
                }
                if (errors.count() != before) return std::nullopt;
                return items;
            },
            {.kind = Schema::Kind::list, .children = {item.schema}}};
}

/// A mapping whose keys are names that the user chooses. `name` checks them.
template <class T>
Type<std::map<std::string, T>> named(const Type<std::string>& name, const Type<T>& item) {
    using Items = std::map<std::string, T>;
    return {[name = name.read, read = item.read](const Node& node, Errors& errors) -> std::optional<Items> {
                const size_t before = errors.count();
                Items items;
                if (node.kind == Node::Kind::mapping) {
                    for (const Node& child : node.children) {
                        name({.kind = Node::Kind::scalar, .position = child.key_position, .text = child.key},
                             errors);
                        if (auto value = read(child, errors)) items.emplace(child.key, std::move(*value));
                    }
                } else if (node.kind != Node::Kind::null) {
                    report_mismatch(node, "a mapping of names", errors);
                }
                if (errors.count() != before) return std::nullopt;
                return items;
            },
            {.kind = Schema::Kind::named, .children = {item.schema}}};
}

/// A value with a short form and a long one, which is a mapping.
template <class T>
Type<T> short_or_long(const Type<T>& short_form, const Type<T>& long_form) {
    return {[brief = short_form.read, full = long_form.read](const Node& node, Errors& errors) {
                return node.kind == Node::Kind::mapping ? full(node, errors) : brief(node, errors);
            },
            {.kind = Schema::Kind::either, .children = {short_form.schema, long_form.schema}}};
}

/// Matches the keys of a mapping to the properties of its schema, reports those that are unknown, refused or
/// missing, and calls `visit` with the index and the node of the others.
void visit_properties(const Node& node, const Schema& schema, Errors& errors,
                      const std::function<void(size_t, const Node&)>& visit);

/// A mapping with fixed keys, read into a struct. A key that is left out keeps the struct's default.
///
///     Record<Timers>()
///         .required("interval", &Timers::interval, integer<int>(1, 60), "Seconds between packets")
///         .optional("multiplier", &Timers::multiplier, integer<int>(2, 9), "Default: 3")
///         .type();
template <class T>
class Record {
public:
    explicit Record(T defaults = {}) : defaults_(std::move(defaults)) {}

    /// `target` is a pointer to a member, or a function that returns a reference into a T.
    template <class Target, class V>
    Record& optional(std::string key, Target target, const Type<V>& type, std::string description) {
        Schema& property = schema_.children.emplace_back(type.schema);
        property.key = std::move(key);
        property.description = std::move(description);
        setters_.push_back([target, read = type.read](T& record, const Node& node, Errors& errors) {
            auto value = read(node, errors);
            if (!value) return;
            V& given = *value;
            std::invoke(target, record) = std::move(given);
        });
        return *this;
    }

    template <class Target, class V>
    Record& required(std::string key, Target target, const Type<V>& type, std::string description) {
        optional(std::move(key), target, type, std::move(description));
        schema_.children.back().required = true;
        return *this;
    }

    /// A key that people may expect, with the reason why it is not offered.
    Record& refused(const std::string& key, std::string message) {
        schema_.refused[key] = std::move(message);
        return *this;
    }

    Type<T> type() const {
        return {[*this](const Node& node, Errors& errors) -> std::optional<T> {
                    const size_t before = errors.count();
                    T record = defaults_;
                    visit_properties(node, schema_, errors, [&](size_t index, const Node& child) {
                        setters_[index](record, child, errors);
                    });
                    if (errors.count() != before) return std::nullopt;
                    return record;
                },
                schema_};
    }

private:
    T defaults_;
    Schema schema_{.kind = Schema::Kind::record};
    std::vector<std::function<void(T&, const Node&, Errors&)>> setters_;
};

}  // namespace bierd::yaml
