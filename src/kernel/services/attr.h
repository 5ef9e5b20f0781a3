/* Shared by the attribute objects, each of which defines its own is_valid(). */
#ifndef SMPK_KERNEL_SERVICES_ATTR_H
#define SMPK_KERNEL_SERVICES_ATTR_H

/* Each accessor is one assignment, made if the object and the value are both valid. */
#define ASSIGN_IF(attr, value_is_valid, assignment) \
    (is_valid(attr) && (value_is_valid) ? ((assignment), 0) : EINVAL)

#endif
