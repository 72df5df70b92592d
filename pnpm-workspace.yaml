packages:
  - packages/*
  - apps/*
  - examples/browser
  - examples/extending
  - examples/measurements
  - tests

# The install scripts of both download binaries from outside npm. ONNX Runtime ships its CPU build in the tarball.
ignoredBuiltDependencies:
  - "@tensorflow/tfjs-node"
  - onnxruntime-node
  - core-js
  - esbuild
  - protobufjs
  - koffi
