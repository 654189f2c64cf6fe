import os

K = dict(v=0, share=2.5, gap=0.01, target=0.2, patience=6, proof="proof", rollshare=0.5)
K.update(eval(os.environ.get("MIRP_TUNE", "{}")))
