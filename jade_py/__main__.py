from jade_py.cli import main

if __name__ == "__main__":
    main(prog_name="plan")
