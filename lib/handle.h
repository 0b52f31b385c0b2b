// SPDX-License-Identifier: GPL-3.0-or-later
/** C++ ownership and exceptions for the C library. */
#ifndef GR_MDPSM_HANDLE_H
#define GR_MDPSM_HANDLE_H

#include <mdpsm/mdpsm.h>

#include <complex>
#include <memory>
#include <stdexcept>

namespace gr::mdpsm {

template <class Object>
using handle = std::shared_ptr<Object>;

/** Calls a C function whose last parameter is an mdpsm_error, and throws if it fails. */
template <class Function, class... Arguments>
auto checked(Function function, const Arguments&... arguments)
{
    mdpsm_error error{};
    auto result = function(arguments..., &error);
    if (!result)
        throw std::invalid_argument(error.message);
    return result;
}

template <class Object, class Create, class... Arguments>
handle<Object> own(Create create, void (*destroy)(Object*), const Arguments&... arguments)
{
    return handle<Object>(checked(create, arguments...), destroy);
}

inline const mdpsm_complex* samples(const void* items)
{
    return static_cast<const mdpsm_complex*>(items);
}

inline mdpsm_complex* samples(void* items) { return static_cast<mdpsm_complex*>(items); }

} // namespace gr::mdpsm

#endif
