"""The same as `gnn-er train`: python train.py DATA --out MODEL"""

import sys

from gnn_er.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
