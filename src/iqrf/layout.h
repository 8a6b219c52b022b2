/* Where the fields of a DPA message lie. The MQTT port reads them too. */
#ifndef MBRTU_SRC_LAYOUT_H
#define MBRTU_SRC_LAYOUT_H

enum dpa_layout {
    AT_NADR = 0,
    AT_PNUM = 2,
    AT_PCMD = 3,
    AT_HWPID = 4,
    AT_ERRN = 6,
    AT_DPA_VALUE = 7
};

enum confirmation_layout {
    AT_HOPS = 8,
    AT_TIMESLOT = 9,
    AT_HOPS_BACK = 10,
    CONFIRMATION_SIZE = 11
};

#endif
