bierd_library(daemon bierd_report)
