#include "yaml/encoding.h"

#include <iconv.h>

#include <algorithm>

#include "base/format.h"

namespace bierd::yaml {
namespace {

using namespace std::string_view_literals;

// YAML 1.2 §5.2: the byte-order mark tells, or else the zeros of the first character.
const char* wide_encoding(std::string_view bytes) {
    if (bytes.size() < 4) return nullptr;
    if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
    if (bytes.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
    if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
    if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
    return nullptr;
}

Position end_of(std::string_view text) {
    return {static_cast<int>(std::ranges::count(text, '\n')) + 1,
            static_cast<int>(text.size() - (text.rfind('\n') + 1)) + 1};
}

std::string to_utf8(std::string wide, const char* encoding, Errors& errors) {
    std::string text(2 * wide.size(), '\0');
    char* in = wide.data();
    char* out = text.data();
    size_t in_left = wide.size();
    size_t out_left = text.size();
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<intptr_t>(converter) != -1) {
        iconv(converter, &in, &in_left, &out, &out_left);
        iconv_close(converter);
    }
    text.resize(text.size() - out_left);
    if (in_left > 0)
        errors.add(end_of(text), fmt::format("the file is not valid {}; save it as UTF-8", encoding));
    return text;
}

}  // namespace

std::string normalise(std::string_view bytes, Errors& errors) {
    std::string converted;
    if (const char* encoding = wide_encoding(bytes)) {
        converted = to_utf8(std::string(bytes), encoding, errors);
        bytes = converted;
    }
    if (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
    if (bytes.ends_with('\x1a')) bytes.remove_suffix(1);  // The end-of-file mark of DOS.

    std::string text;
    text.reserve(bytes.size());
    for (size_t i = 0; i < bytes.size(); ++i) {
        const char c = bytes[i];
        if (c == '\r') {
            if (!bytes.substr(i).starts_with("\r\n")) text += '\n';
        } else if (static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t') {
            errors.add(end_of(text), fmt::format("control character 0x{:02x}: this is not a text file", c));
            break;
        } else {
            text += c;
        }
    }
    return text;
}

}  // namespace bierd::yaml
