// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";
import {Nonces} from "@openzeppelin/contracts/utils/Nonces.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {SignatureChecker} from "@openzeppelin/contracts/utils/cryptography/SignatureChecker.sol";

/// @notice Who may act as a position operator for whom. It has no owner.
/// @dev `target` is the contract in which an approval holds, and zero stands for all of them. Of a choice for
/// one contract and a choice for all, the later counts, so a revocation always does what it says.
contract OperatorRegistry is ERC2771Context, EIP712, Nonces {
    struct Choice {
        /// Counts an owner's choices from 1.
        uint128 number;
        bool approved;
    }

    bytes32 private constant APPROVAL_TYPEHASH = keccak256(
        "OperatorApproval(address owner,address operator,address target,bool approved,uint256 nonce,uint256 deadline)"
    );

    mapping(address owner => mapping(address operator => mapping(address target => Choice))) private _choices;

    event OperatorApprovalSet(address indexed owner, address indexed operator, address indexed target, bool approved);

    error SignatureExpired(uint256 deadline);
    error NotSignedBy(address owner);

    constructor(address forwarder) ERC2771Context(forwarder) EIP712("OperatorRegistry", "1") {}

    /// @notice It uses a nonce, so a signed approval that was held back cannot undo a revocation.
    function setApproval(address operator, address target, bool approved) external {
        _setApproval(_msgSender(), operator, target, approved);
    }

    function setApprovalWithSignature(
        address owner,
        address operator,
        address target,
        bool approved,
        uint256 deadline,
        bytes memory signature
    ) external {
        if (block.timestamp > deadline) revert SignatureExpired(deadline);
        bytes memory message = abi.encode(APPROVAL_TYPEHASH, owner, operator, target, approved, nonces(owner), deadline);
        if (!_isSigned(owner, _hashTypedDataV4(keccak256(message)), signature)) revert NotSignedBy(owner);

        _setApproval(owner, operator, target, approved);
    }

    function isApproved(address owner, address operator, address target) external view returns (bool) {
        Choice memory forOne = _choices[owner][operator][target];
        Choice memory forAll = _choices[owner][operator][address(0)];
        return forOne.number > forAll.number ? forOne.approved : forAll.approved;
    }

    function _setApproval(address owner, address operator, address target, bool approved) private {
        _choices[owner][operator][target] = Choice(uint128(_useNonce(owner) + 1), approved);
        emit OperatorApprovalSet(owner, operator, target, approved);
    }

    /// @dev The key is tried first, since an EIP-7702 account has code and still signs with its key.
    function _isSigned(address owner, bytes32 digest, bytes memory signature) private view returns (bool) {
        (address recovered, ECDSA.RecoverError failure,) = ECDSA.tryRecover(digest, signature);
        if (failure == ECDSA.RecoverError.NoError && recovered == owner) return true;
        return SignatureChecker.isValidERC1271SignatureNow(owner, digest, signature);
    }
}
