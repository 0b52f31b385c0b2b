// SPDX-License-Identifier: GPL-3.0-or-later
#include <cppunit/extensions/TestFactoryRegistry.h>
#include <cppunit/ui/text/TestRunner.h>
#include <mdpsm/mdpsm.h>

#include <iostream>

/** An argument names one suite to run. */
int main(int argc, char** argv)
try {
    constexpr int skipped = 77;
    mdpsm_error error{};
    if (!mdpsm_simd_path(&error)) {
        std::cout << error.message << '\n';
        return skipped;
    }
    CppUnit::TextUi::TestRunner runner;
    runner.addTest(CppUnit::TestFactoryRegistry::getRegistry().makeTest());
    return runner.run(argc > 1 ? argv[1] : "") ? 0 : 1;
} catch (const std::exception& failure) {
    std::cout << failure.what() << '\n';
    return 1;
}
