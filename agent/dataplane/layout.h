// The C layouts, and conversions to them.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstring>

#include "base/address.h"
#include "bpf/layout.h"

namespace bierd::dataplane {

inline bier_address to_bpf(const IpAddress& address) {
    std::array<uint8_t, sizeof(bier_address)> bytes{};
    if (address.is_v4()) bytes[10] = bytes[11] = 0xff;
    std::ranges::copy(address.bytes(), bytes.end() - std::ssize(address.bytes()));
    return std::bit_cast<bier_address>(bytes);
}

/// The bytes of a struct, and of the array that it ends in.
template <class T>
Bytes object_bytes(const T& head, ByteView tail = {}) {
    Bytes bytes(sizeof head + tail.size());
    std::memcpy(bytes.data(), &head, sizeof head);
    std::ranges::copy(tail, bytes.begin() + sizeof head);
    return bytes;
}

template <class T>
ByteView array_bytes(const std::vector<T>& items) {
    return {reinterpret_cast<const uint8_t*>(items.data()), items.size() * sizeof(T)};
}

/// One store, which a program on another CPU sees only after all that was written before it.
template <class Word>
void publish(Word& word, std::type_identity_t<Word> value) {
    std::atomic_ref(word).store(value, std::memory_order_release);
}

}  // namespace bierd::dataplane
