#include "mbrtu/status.h"
#include "mbrtu/version.h"

#define TEXT(number) #number
#define DOTTED(major, minor, patch) TEXT(major) "." TEXT(minor) "." TEXT(patch)

const char *mbrtu_version(void) {
    return DOTTED(MBRTU_VERSION_MAJOR, MBRTU_VERSION_MINOR, MBRTU_VERSION_PATCH);
}

const char *mbrtu_status_name(mbrtu_status_t status) {
    static const char *const names[] = {
        [MBRTU_OK] = "ok",
        [MBRTU_EXCEPTION] = "exception",
        [MBRTU_PENDING] = "pending",
        [MBRTU_TIMEOUT] = "timeout",
        [MBRTU_ECHO] = "echo",
        [MBRTU_WRONG_SLAVE] = "wrong-slave",
        [MBRTU_NOISE] = "noise",
        [MBRTU_BAD_CRC] = "bad-crc",
        [MBRTU_SWAPPED_CRC] = "swapped-crc",
        [MBRTU_BAD_CHARACTER] = "bad-character",
        [MBRTU_WRONG_FUNCTION] = "wrong-function",
        [MBRTU_WRONG_COUNT] = "wrong-count",
        [MBRTU_WRONG_CONTENT] = "wrong-content",
        [MBRTU_LINE_BUSY] = "line-busy",
        [MBRTU_TOO_LONG] = "too-long",
        [MBRTU_INVALID] = "invalid",
        [MBRTU_BUSY] = "busy",
        [MBRTU_CANCELLED] = "cancelled",
        [MBRTU_LINK_ERROR] = "link-error",
        [MBRTU_PORT_MISSING] = "port-missing",
        [MBRTU_PORT_DENIED] = "port-denied",
        [MBRTU_PORT_IN_USE] = "port-in-use",
        [MBRTU_UNSUPPORTED] = "unsupported",
        [MBRTU_NO_MEMORY] = "no-memory",
        [MBRTU_NODE_TIMEOUT] = "node-timeout",
        [MBRTU_OUTCOME_UNKNOWN] = "outcome-unknown",
        [MBRTU_DPA_ERROR] = "dpa-error",
        [MBRTU_GATEWAY_REFUSED] = "gateway-refused",
    };
    return (size_t)status < sizeof names / sizeof names[0] ? names[status] : "unknown";
}

const char *mbrtu_exception_name(uint8_t code) {
    static const char *const names[] = {
        [MBRTU_EXCEPTION_ILLEGAL_FUNCTION] = "illegal function",
        [MBRTU_EXCEPTION_ILLEGAL_ADDRESS] = "illegal data address",
        [MBRTU_EXCEPTION_ILLEGAL_VALUE] = "illegal data value",
        [MBRTU_EXCEPTION_DEVICE_FAILURE] = "server device failure",
        [MBRTU_EXCEPTION_ACKNOWLEDGE] = "acknowledge",
        [MBRTU_EXCEPTION_DEVICE_BUSY] = "server device busy",
        [MBRTU_EXCEPTION_NEGATIVE_ACKNOWLEDGE] = "negative acknowledge",
        [MBRTU_EXCEPTION_MEMORY_PARITY] = "memory parity error",
        [MBRTU_EXCEPTION_GATEWAY_PATH] = "gateway path unavailable",
        [MBRTU_EXCEPTION_GATEWAY_TARGET] = "gateway target failed to respond",
    };
    return code < sizeof names / sizeof names[0] && names[code] != NULL ? names[code] : "unknown exception";
}
