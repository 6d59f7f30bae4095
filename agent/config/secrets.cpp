#include "config/secrets.h"

#include <fstream>

#include "base/format.h"

namespace bierd::config {

using yaml::Errors;
using yaml::Node;
using yaml::Type;

namespace {

constexpr size_t longest_secret = 255;

std::optional<Secret> to_secret(std::string_view text, const Node& node, Errors& errors) {
    if (text.empty() || text.size() > longest_secret) {
        errors.add(node, fmt::format("a secret is text of 1 to {} bytes", longest_secret));
        return std::nullopt;
    }
    return Secret{Bytes(text.begin(), text.end())};
}

}  // namespace

Type<Secret> secret() {
    return {[](const Node& node, Errors& errors) { return to_secret(node.text, node, errors); },
            yaml::text().schema};
}

Type<Secret> secret_file() {
    return {[](const Node& node, Errors& errors) -> std::optional<Secret> {
                const auto path = errors.file().parent_path() / node.text;
                std::error_code error;
                std::ifstream file;
                if (std::filesystem::is_regular_file(path, error)) file.open(path, std::ios::binary);
                if (!file.is_open()) {
                    errors.add(node, fmt::format("cannot read the secret from {}: {}", path.string(),
                                                 error ? error.message() : "it is not a readable file"));
                    return std::nullopt;
                }
                std::string text(longest_secret + 3, '\0');
                text.resize(file.read(text.data(), std::ssize(text)).gcount());
                while (text.ends_with('\n') || text.ends_with('\r')) text.pop_back();
                return to_secret(text, node, errors);
            },
            yaml::text().schema};
}

void require_one_secret(const Node& record, Errors& errors) {
    if ((record.find("secret") == nullptr) == (record.find("secret-file") == nullptr)) {
        errors.add(record, "give either 'secret' or 'secret-file'");
    }
}

}  // namespace bierd::config
