import subprocess


def test_bash_completes_commands_and_flags(offline):
    script = offline.line("completions", "bash")

    def offered(*words):
        ask = (
            f'COMP_WORDS=("$@"); COMP_CWORD={len(words) - 1}; _claimctl claimctl "${{@: -1}}" "${{@: -2:1}}"'
        )
        command = ["bash", "-s", "--", *words]
        typed = f'{script}\n{ask}; echo "${{COMPREPLY[@]}}"'
        return subprocess.check_output(command, input=typed, text=True).split()

    assert offered("claimctl", "rese") == ["reserve"]
    assert offered("claimctl", "escrow", "open", "--dead") == ["--deadline"]
