#include "plant.h"

#define NODES_PER_HOP 24U

static bool populate(mbrtu_sim_t *bus, uint32_t node, uint32_t slaves) {
    bool whole = bus != NULL;
    for (uint32_t address = 1; whole && address <= slaves; address++) {
        mbrtu_sim_slave_t *slave = mbrtu_sim_add_slave(bus, (uint8_t)address);
        whole = slave != NULL && mbrtu_sim_set(slave, MBRTU_HOLDING_REGISTERS, 0x6000, 0x1234) &&
                mbrtu_sim_set(slave, MBRTU_HOLDING_REGISTERS, 0x6001, 0x5678) &&
                mbrtu_sim_set(slave, MBRTU_INPUT_REGISTERS, 0, (uint16_t)node) &&
                mbrtu_sim_set(slave, MBRTU_INPUT_REGISTERS, 1, (uint16_t)address);
    }
    return whole;
}

mbrtu_sim_t *plant_bus(const options_t *options) {
    mbrtu_sim_t *bus = mbrtu_sim_create(0, 1);
    if (!populate(bus, 0, options->number[OPTION_SLAVES])) {
        mbrtu_sim_destroy(bus);
        return NULL;
    }
    return bus;
}

mbrtu_mesh_t *plant_mesh(const options_t *options, tracer_t *tracer) {
    const mbrtu_mesh_config_t config = {.seed = 1, .loss_per_mille = (uint16_t)(10U * options->number[OPTION_LOSS])};
    mbrtu_mesh_t *mesh = mbrtu_mesh_create(&config);
    for (uint32_t address = 1; mesh != NULL && address <= MBRTU_NADR_LAST_NODE; address++) {
        const bool asked_for = !options->given[OPTION_NODES] && address == options->number[OPTION_NODE];
        const uint32_t hops =
            options->given[OPTION_HOPS] ? options->number[OPTION_HOPS] : 1U + (address - 1U) / NODES_PER_HOP;
        const mbrtu_node_config_t node = {
            .address = (uint8_t)address, .pause_us = 1, .trace = trace_modbus, .trace_context = tracer};
        if ((address <= options->number[OPTION_NODES] || asked_for) &&
            !populate(mbrtu_mesh_add_node(mesh, &node, (uint8_t)hops), address, options->number[OPTION_SLAVES])) {
            mbrtu_mesh_destroy(mesh);
            mesh = NULL;
        }
    }
    tracer->mesh = mesh;
    tracer->sees_bus = true;
    return mesh;
}
