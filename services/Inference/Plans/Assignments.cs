using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

/// <param name="Plan">A plan of the caller's tenant.</param>
internal sealed record PlanChoice(string Plan) : IValidated
{
    public void Validate(FieldErrors errors) => errors.Name("plan", Plan);
}

/// <param name="Plan">A plan of the caller's tenant.</param>
/// <param name="Users">From 1 to 10,000 ids.</param>
internal sealed record BulkAssignment(string Plan, string[] Users) : IValidated
{
    private const int MaxUsers = 10_000;

    public void Validate(FieldErrors errors)
    {
        errors.Name("plan", Plan);
        errors.Check("users", Users is { Length: > 0 and <= MaxUsers }, $"must have from 1 to {MaxUsers} entries");
        foreach (var (index, _) in (Users ?? []).Index().Where(user => !UserIds.IsValid(user.Item)))
        {
            errors.Add($"users[{index}]", UserIds.Rule);
        }
    }
}

/// <param name="Plan">The plan that they have now.</param>
/// <param name="Assigned">How many different users were named.</param>
internal sealed record BulkResult(string Plan, int Assigned);

/// <param name="User">Null for the default of all users.</param>
/// <param name="Plan">The plan's name.</param>
/// <param name="UpdatedAt">When it was assigned.</param>
internal sealed record Assignment(string? User, string Plan, DateTime UpdatedAt);

/// <summary>A plan of the operator's, whose limits all of a tenant's calls share.</summary>
internal sealed record TenantAssignment(string Tenant, string Plan, DateTime UpdatedAt);
