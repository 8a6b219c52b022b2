/* The coordinator's own peripheral: FRC with 2-bit and 1-byte results. */
#include <string.h>

#include "mesh.h"

#define FIRST_PART 55U
#define BITMAP_SIZE 30U
#define LEAST_USER_DATA 2U
#define FIRST_BYTE_COMMAND 0x80U
#define FIRST_WIDER_COMMAND 0xE0U
#define NO_NODES 0xFFU

static uint8_t value_from(mbrtu_mesh_t *mesh, const member_t *member, uint8_t command) {
    if (member == NULL || !member->reachable || mbrtu_mesh_loses(mesh)) {
        return 0;
    }
    return member->bus != NULL ? mbrtu_node_frc_value(&member->node, command) : MBRTU_FRC_UNKNOWN_COMMAND;
}

/* `selected` is a bitmap of nodes, or NULL for all. */
static void collect(mbrtu_mesh_t *mesh, const uint8_t *request, uint8_t command, const uint8_t *selected) {
    uint8_t *result = mesh->frc_result;
    uint8_t response[1U + FIRST_PART] = {0};
    uint32_t bonded = 0;
    const uint32_t routers = mbrtu_mesh_longest_route(mesh);
    memset(result, 0, FRC_RESULT_SIZE);
    for (uint16_t address = 1, slot = 0; address <= MBRTU_NADR_LAST_NODE; address++) {
        const member_t *member = mesh->members[address];
        bonded += member != NULL;
        if (selected != NULL && !mbrtu_get_bit(selected, address)) {
            continue;
        }
        const uint8_t value = value_from(mesh, member, command);
        if (command < FIRST_BYTE_COMMAND) {
            mbrtu_set_bit(result, address, value & 1U);
            mbrtu_set_bit(result + FRC_RESULT_SIZE / 2U, address, value & 2U);
        } else if (++slot < FRC_RESULT_SIZE) {
            result[slot] = value;
        } else {
            continue;
        }
        response[0] = (uint8_t)(response[0] + (value != 0));
    }
    response[0] = bonded != 0 ? response[0] : NO_NODES;
    memcpy(response + 1, result, FIRST_PART);
    const uint64_t duration_ms =
        30U * bonded + (mesh->config.low_power ? 160U * (routers + 2U) + 300U : 110U * (routers + 2U) + 260U);
    mesh->air_busy_until_us = mesh->now_us + 1000U * duration_ms;
    mbrtu_mesh_answer(mesh, request, 1000U * duration_ms, MBRTU_ERRN_NONE, response, sizeof response);
}

static uint8_t serve_frc(mbrtu_mesh_t *mesh, const uint8_t *request, size_t data_length) {
    const uint8_t *data = request + MBRTU_DPA_REQUEST_HEAD;
    const bool selective = request[3] == MBRTU_PCMD_FRC_SELECTIVE;
    if (request[3] == MBRTU_PCMD_FRC_EXTRA) {
        mbrtu_mesh_answer(mesh, request, 0, MBRTU_ERRN_NONE, mesh->frc_result + FIRST_PART,
                          FRC_RESULT_SIZE - FIRST_PART);
        return MBRTU_ERRN_NONE;
    }
    if (request[3] != MBRTU_PCMD_FRC_SEND && !selective) {
        return MBRTU_ERRN_PCMD;
    }
    if (data_length < 1U + (selective ? BITMAP_SIZE : 0U) + LEAST_USER_DATA) {
        return MBRTU_ERRN_DATA_LENGTH;
    }
    if (data[0] >= FIRST_WIDER_COMMAND) {
        return MBRTU_ERRN_DATA;
    }
    collect(mesh, request, data[0], selective ? data + 1 : NULL);
    return MBRTU_ERRN_NONE;
}

void mbrtu_mesh_serve_coordinator(mbrtu_mesh_t *mesh, const uint8_t *request, uint8_t length) {
    const uint8_t errn = request[2] == MBRTU_PNUM_FRC
                             ? serve_frc(mesh, request, length - (size_t)MBRTU_DPA_REQUEST_HEAD)
                             : MBRTU_ERRN_PNUM;
    if (errn != MBRTU_ERRN_NONE) {
        mbrtu_mesh_answer(mesh, request, 0, errn, NULL, 0);
    }
}
