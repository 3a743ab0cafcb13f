from gnn_er.cli import main

if __name__ == "__main__":
    main()
