import pytest
import torch

from gnn_er.training.muon import Muon, orthogonalised


def drawn(*shape, seed=0):
    return torch.randn(shape, generator=torch.Generator().manual_seed(seed))


@pytest.mark.parametrize("shape", [(6, 20), (20, 6)])
def test_strong_and_weak_directions_come_out_about_equal(shape):
    left, _, right = torch.linalg.svd(drawn(*shape), full_matrices=False)
    strengths = left.T @ orthogonalised(left * torch.logspace(2, 0, 6) @ right) @ right.T
    assert torch.allclose(strengths, strengths.diag().diag(), atol=1e-3)
    assert strengths.diag().min() > 0.6 and strengths.diag().max() < 1.25


def test_a_gradient_of_zero_leaves_only_the_decay():
    matrix = torch.ones(3, 4, requires_grad=True)
    matrix.grad = torch.zeros(3, 4)
    Muon([matrix], 0.1, 0.5).step()
    assert torch.allclose(matrix, torch.tensor(0.95))


def test_its_steps_are_those_of_torch_but_for_rounding():
    ours, theirs = (torch.zeros(8, 12, requires_grad=True) for _ in range(2))
    optimisers = Muon([ours], 0.1, 0.2), torch.optim.Muon([theirs], 0.1, 0.2, adjust_lr_fn="match_rms_adamw")
    for seed in range(5):
        ours.grad, theirs.grad = drawn(8, 12, seed=seed), drawn(8, 12, seed=seed)
        for optimiser in optimisers:
            optimiser.step()
    assert (ours - theirs).norm() < 0.05 * theirs.norm()
