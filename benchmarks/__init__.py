"""Speed and accuracy, measured side by side. `./run bench` runs them all."""
