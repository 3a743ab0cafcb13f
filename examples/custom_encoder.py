"""Train the network with an encoder of your own, in a plain loop, and resolve people from its scores."""

import torch
from torch_geometric.loader import DataLoader
from torch_geometric.nn import HeteroConv, SAGEConv

import gnn_er
from gnn_er.nn import Network

WIDTH = 16


class KinEncoder(torch.nn.Module):
    """Each mention hears from its parents, children, spouses and siblings."""

    def __init__(self, features: int) -> None:
        super().__init__()
        kin = [("mention", relation, "mention") for relation in ("parent", "child", "spouse", "sibling")]
        self.conv = HeteroConv({kind: SAGEConv(features, WIDTH) for kind in kin}, aggr="mean")

    def forward(self, graph):
        return self.conv(graph.x_dict, graph.edge_index_dict)["mention"].relu()


torch.manual_seed(0)
labelled = gnn_er.simulate(8, kind="interviews", seed=1).mentions.filter(sim_names="yes")
graphs = [gnn_er.to_graph(family) for family in labelled.partition_by("family")]
encoder = KinEncoder(graphs[0]["mention"].num_features)
network = Network(encoder=encoder, encoder_width=WIDTH, pretrained=False)
optimiser = torch.optim.AdamW(network.parameters(), lr=2e-3)
cross_entropy = torch.nn.BCEWithLogitsLoss(reduction="sum")

for epoch in range(10):
    total = 0.0
    for batch in DataLoader(graphs, batch_size=2, shuffle=True):
        pairs = batch["pair"]
        loss = cross_entropy(network(batch)[pairs.labelled], pairs.y[pairs.labelled])
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        total += loss.item()
    print(f"epoch {epoch + 1}: loss {total:.1f}")

reports = gnn_er.simulate(8, kind="interviews", seed=2).mentions.filter(sim_names="yes")
with torch.no_grad():
    logit = network.eval()(gnn_er.to_graph(reports))
people = gnn_er.to_people(reports, logit)
print(f"{people.height} mentions of {people['person'].n_unique()} people")
