# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Eigen3 REQUIRED NO_MODULE)

add_executable(bench_kernels detection.cc main.cc precoding.cc streaming.cc)
target_include_directories(bench_kernels PRIVATE "${PROJECT_SOURCE_DIR}/lib")
# The peers get every advantage that a user could give them. libmdpsm is built as shipped.
target_compile_options(bench_kernels PRIVATE -O3 -march=native -ffast-math
  $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> -Wno-uninitialized)
target_link_libraries(bench_kernels PRIVATE mdpsm Volk::volk Eigen3::Eigen)
