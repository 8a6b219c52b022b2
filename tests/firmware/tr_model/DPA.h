/* Our own model of the DPA names that the handler uses. */
#ifndef MODEL_DPA_H
#define MODEL_DPA_H

#include "IQRF.h"

enum {
    DpaEvent_DpaRequest = 0,
    DpaEvent_Init = 3,
    DpaEvent_FrcValue = 10
};

#define PERIPHERAL_TYPE_EXTENDED_READ 1
#define PERIPHERAL_TYPE_EXTENDED_READ_WRITE 3
#define PERIPHERAL_TYPE_USER_AREA 0x80

typedef union {
    struct {
        uns8 PData[56];
    } Request;
    struct {
        uns16 DpaVersion;
        uns8 UserPerNr;
        uns8 EmbeddedPers[4];
        uns16 HWPID;
        uns16 HWPIDver;
        uns8 Flags;
        uns8 UserPer[12];
    } EnumPeripheralsAnswer;
    struct {
        uns8 PerTE, PerT, Par1, Par2;
    } PeripheralInfoAnswer;
} TDpaMessage;

typedef struct {
    uns8 event, pnum, pcmd, length, frc_value;
} model_dpa_t;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): these are IQRF's names. */
MODEL TDpaMessage _DpaMessage;
MODEL model_dpa_t model_dpa;

#define GetDpaEvent() model_dpa.event
#define _PNUM model_dpa.pnum
#define _PCMD model_dpa.pcmd
#define _DpaDataLength model_dpa.length
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define responseFRCvalue model_dpa.frc_value
#define IsDpaEnumPeripheralsRequest() (_PNUM == 0xFF && _PCMD == 0x3F)

#endif
