# Eigen is needed only to compile the core: from the system, or from the PyPI package cmeel-eigen.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 QUIET NO_MODULE)
endif()
if(NOT TARGET Eigen3::Eigen)
  message(
    FATAL_ERROR
      "pasde needs the headers of Eigen 3.4 or later, and they were not found. Install them "
      "(Debian and Ubuntu: apt install libeigen3-dev; Fedora: dnf install eigen3-devel; macOS: "
      "brew install eigen), or pass -DEigen3_DIR=<the folder that holds Eigen3Config.cmake>.")
endif()
