// The choice of an ECMP plane (RFC 8279 §6.7), shared so that the agent can predict the kernel's.
#pragma once

#include <linux/types.h>

static inline __u32 bier_ecmp_plane(__u32 entropy, __u32 salt, __u32 planes) {
    __u32 hash = (entropy ^ salt) * 0x9e3779b1U;
    hash = (hash ^ hash >> 15) * 0x85ebca6bU;
    return (hash >> 16) % planes;
}
