"""From a noise subspace to directions."""

from coprime_cli.doa import esprit, music, root_music

DOA_METHODS = {"music": music.music, "root-music": root_music.root_music, "esprit": esprit.esprit}
