"""Fits a network to a deep-euler dataset: train.py DATASET.csv INPUTS NETWORK.onnx"""

import csv
import sys

import torch

dataset, inputs, out = sys.argv[1:]
torch.manual_seed(0)

with open(dataset, encoding="utf-8", newline="") as file:
    rows = list(csv.DictReader(line for line in file if not line.startswith("#")))


def columns(names):
    return torch.tensor([[float(row[name]) for name in names] for row in rows], dtype=torch.float64)


x = columns(inputs.split(","))
r = columns([name for name in rows[0] if name.startswith("R_")])
weight = columns(["weight"])
held_out = columns(["held_out"])[:, 0] == 1


class Corrector(torch.nn.Module):
    """Raw inputs to R. The scaling is part of the network, so that it is exported too."""

    def __init__(self, x, r):
        super().__init__()
        self.x_mean, self.x_std = x.mean(0), x.std(0)
        self.r_mean, self.r_std = r.mean(0), r.std(0)
        self.layers = torch.nn.Sequential(
            torch.nn.Linear(x.shape[1], 16),
            torch.nn.Tanh(),
            torch.nn.Linear(16, 16),
            torch.nn.Tanh(),
            torch.nn.Linear(16, r.shape[1]),
        ).double()

    def forward(self, x):
        return self.layers((x - self.x_mean) / self.x_std) * self.r_std + self.r_mean


network = Corrector(x[~held_out], r[~held_out])
optimizer = torch.optim.LBFGS(
    network.parameters(), max_iter=1500, tolerance_grad=0, tolerance_change=0, line_search_fn="strong_wolfe"
)


def loss(part):
    return (weight[part] * ((network(x[part]) - r[part]) / network.r_std) ** 2).mean()


def closure():
    optimizer.zero_grad()
    value = loss(~held_out)
    value.backward()
    return value


optimizer.step(closure)
print(f"loss {loss(~held_out):.1e}, held out {loss(held_out):.1e}")

network.eval()
names = {"input_names": ["x"], "dynamic_axes": {"x": {0: "batch"}}}
try:
    torch.onnx.export(network, (x[:2],), out, **names)
except Exception as error:
    # From PyTorch 2.9 on, the default exporter needs a working onnxscript. The earlier exporter does not.
    print(f"The default exporter failed ({type(error).__name__}), so the earlier one is used.")
    torch.onnx.export(network, (x[:2],), out, dynamo=False, **names)
