using Parley.ServiceDefaults.Errors;

namespace Parley.Tools.OpenApi.Parsing;

/// <summary>What reading a spec may spend. With aliases or references, a short one can stand for a vast one.</summary>
internal sealed class Allowance(long limit, string refusal, CancellationToken cancellation)
{
    public long Spent { get; private set; }

    public void Spend(long amount)
    {
        cancellation.ThrowIfCancellationRequested();
        if ((Spent += amount) > limit)
        {
            throw Problems.Invalid("spec", refusal);
        }
    }
}
